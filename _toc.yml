format: jb-book
root: notebooks/index
parts:
  - caption: "The problem and the model"
    chapters:
      - file: book/introduction
      - file: notebooks/problem
      - file: book/formulation
        sections:
          - file: book/multi-period
          - file: notebooks/formulation
      - file: notebooks/change-the-model
      - file: notebooks/compensation
  - caption: "5. Experiments: one day"
    chapters:
      - file: notebooks/tables-1-4
      - file: notebooks/table-5
      - file: notebooks/table-6
      - file: notebooks/table-7
      - file: notebooks/figure-3
      - file: notebooks/optima
  - caption: "5. Experiments: many days"
    chapters:
      - file: notebooks/table-8
      - file: notebooks/player
      - file: notebooks/figures-4-5
      - file: notebooks/figures-6-8
      - file: notebooks/figure-9
      - file: notebooks/figure-10
      - file: notebooks/figures-11-13
  - caption: "Verdicts"
    chapters:
      - file: notebooks/scope
      - file: notebooks/control
      - file: notebooks/differences
  - caption: "Our solvers"
    chapters:
      - file: book/heuristic
        sections:
          - file: notebooks/heuristic-benchmark
      - file: book/exact
        sections:
          - file: notebooks/exact-benchmark
  - caption: "Our answers to the open questions"
    chapters:
      - file: notebooks/several-parcels
      - file: notebooks/local-range
      - file: notebooks/planning-for-no-shows
      - file: notebooks/real-customers
      - file: notebooks/pickup-limit
      - file: notebooks/refusals
  - caption: "An operator's questions"
    chapters:
      - file: notebooks/compare
      - file: book/cities
      - file: notebooks/real-costs
      - file: notebooks/locker-siting
      - file: notebooks/locker-sizing
      - file: notebooks/carbon
  - caption: "Manual"
    chapters:
      - file: book/manual/install
      - file: notebooks/own-data
      - file: book/manual/data
        sections:
          - file: book/manual/distances
          - file: book/manual/fleets
      - file: book/manual/commands
      - file: book/manual/notebooks
      - file: book/experiments
      - file: book/extending
      - file: book/manual/api
        sections:
          - file: book/manual/study
      - file: book/manual/limits
  - caption: "Appendices"
    chapters:
      - file: book/glossary
      - file: book/errata
      - file: notebooks/versions
      - file: book/bibliography
