# The study that the book shows: mixedav study theorem5 --params study.yaml
vary:
  k: 0.86:0.96:0.02
  beta: 0.7:0.9:0.05
