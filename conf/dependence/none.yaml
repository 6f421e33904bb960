# A portfolio is modelled as one series.
name: none
