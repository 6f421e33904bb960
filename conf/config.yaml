# Choose another member of a group with group=name; `tailexp list` shows them all.
defaults:
  - _self_
  - data: dax              # where the losses come from
  - volatility: none       # a model of changing variance, fitted before the estimator
  - estimator: historical  # turns losses into a loss distribution
  - dependence: none       # for a portfolio: model each position, and join them by this
  - measure: [var, es]     # the numbers read from that distribution
  - interval: none         # a confidence interval on each of them
  - backtest: none         # would the forecast have held in the past?
  - study: none            # how far does the answer move?
  - tracking: mlflow       # where runs are logged
  - experiment: null       # a preset that sets several of these at once

level: 0.99           # confidence level, in (0, 1)
horizon: 1            # periods ahead, or year
horizon_rule: null    # sqrt, alpha_root, paths, poisson or negative_binomial; null: the one that suits the data
horizon_paths: 50000  # paths to simulate
position: null        # the position's value, for results in money; negative for a short
currency: null        # a label for amounts of money, such as EUR
monte_carlo: 0        # draws from the fitted law, to confirm each measure by simulation
seed: 0               # the one seed behind all randomness
jobs: 1               # processes for windows, resamples and repetitions; -1: one for each core
output_dir: outputs   # root of the run folders and of the MLflow store
report: true          # false skips the figures and report.html
benchmark: false      # in a ranking, true keeps the advice with this run unless another is significantly better
objective: null       # the metric that a job returns to Hydra's sweeper, such as backtest/fz0_loss
resume: false         # true skips the jobs of a sweep that are already finished
runs: []              # several runs in one: each entry is overrides, as typed after -m

hydra:
  job:
    name: tailexp
  # Set either to choose where results go. As they stand, they hold only the files of callbacks and launchers.
  run:
    dir: ${output_dir}/hydra/${now:%Y-%m-%d_%H%M%S_%f}
  sweep:
    dir: ${output_dir}/hydra/${now:%Y-%m-%d_%H%M%S_%f}
  help:
    app_name: tailexp
    template: |
      tailexp: a declarative experiment runner for tail risk

        tailexp [key=value ...]     one run, such as: data=danish estimator=gpd level=0.995
        tailexp -m key=a,b ...      a run for every combination
        tailexp list [NAME]         every plugin and preset; with a name, its options
        tailexp ui                  browse the runs of this folder in MLflow
        tailexp compare [RUN ...]   compare stored runs
        tailexp rerun RUN           repeat a stored run, and report what differs
        tailexp sync                upload to MLflow the runs that are only on disk

        -cd FOLDER                  also look for configs in FOLDER
        -cp FOLDER -cn NAME         start from FOLDER/NAME.yaml in place of tailexp's config
        --cfg job, --info           print the config, or how it is composed, and stop
        -sc install=bash            print the script for tab completion; also zsh and fish
        --version                   print the version and stop

      == Groups: choose with group=name ==

      $APP_CONFIG_GROUPS
      == Config: change with key=value ==

      $CONFIG
