# The expected loss in a layer: its pure premium.
layer:
  name: layer
  attachment: 0  # the loss at which the layer begins; auto: where the largest 1% do
  limit: null    # the most that it pays for one loss; null: no limit
