# A pipeline file with every key. Only "sources" is required; the other values are the defaults.
# Paths are relative to this file. ${NAME} and ${NAME:-default} read the environment.

name: shop                     # default: the name of this file's folder
sql: views.sql

sources:                       # each key is the source's name in SQL
  files:
    path: incoming             # a folder of .csv, .tsv and .jsonl files
    # date-order: dmy          # or mdy, ymd; for dates such as 03/04/2026
    # decimal-mark: comma      # or point
    # encoding: windows-1252   # for files without a byte-order mark
    # delimiter: ";"           # or tab
    # time-zone: Europe/Paris  # for TIMESTAMPTZ values that give none; default: UTC
    # null-text: NA            # a further cell that means NULL
    # settle-time: 200ms       # how long a file must stay unchanged before it is read
  # shop:
  #   url: postgres://db:5432/shop
  #   user: spillway
  #   password: ${SHOP_PASSWORD}
  #   slot: my_slot            # default: one that Spillway makes
  #   publication: my_tables   # default: one that Spillway makes

warehouse:
  url: jdbc:duckdb:warehouse.duckdb  # or postgres://db:5432/reports
  # user: spillway
  # password: ${WAREHOUSE_PASSWORD}
  # schema: reports
  commit: atomic

engine:
  state-dir: .spillway         # each pipeline has a subfolder
  # parallelism: 2             # default: the cores
  memory: 512m                 # in-memory state of one worker; the rest spills to disk
  commit-interval: 1s
  web-port: 8081               # Flink's web UI, on loopback; the next free port if this is taken
  partition-groups: 256        # the most parallelism; changing it needs --reset

spill:
  policy: global-output-with-penalty  # or global-output, local-output, bottom-up, largest-first
  cleanup: each-commit         # or a duration such as 5m: the longest that results may be owed
  relocation: lazy-disk        # or active-disk, off: how state moves between a cluster's workers
  relocation-gap: 3s           # the least time from one move to the next

flink: {}                      # any Flink option, passed through
