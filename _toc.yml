format: jb-book
root: notebooks/index
parts:
  - caption: "1 to 4. The problem and the model"
    chapters:
      - file: book/introduction
      - file: notebooks/problem
      - file: book/formulation
      - file: book/multi-period
      - file: notebooks/compensation
  - caption: "5.1 Test instances"
    chapters:
      - file: notebooks/tables-1-4
  - caption: "5.2 Results for one day"
    chapters:
      - file: notebooks/table-5
      - file: notebooks/table-6
      - file: notebooks/table-7
      - file: notebooks/figure-3
  - caption: "5.3 Results for many days"
    chapters:
      - file: notebooks/table-8
      - file: notebooks/figures-4-5
      - file: notebooks/player
      - file: notebooks/figures-6-8
      - file: notebooks/figure-9
      - file: notebooks/figure-10
      - file: notebooks/figures-11-13
  - caption: "6. Conclusions"
    chapters:
      - file: notebooks/scope
      - file: notebooks/control
      - file: notebooks/differences
  - caption: "Our solvers"
    chapters:
      - file: notebooks/formulation
      - file: notebooks/change-the-model
      - file: book/heuristic
      - file: notebooks/heuristic-benchmark
      - file: book/exact
      - file: notebooks/exact-benchmark
      - file: notebooks/optima
  - caption: "Our answers to the open questions"
    chapters:
      - file: notebooks/when-couriers-pay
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
