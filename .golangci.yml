version: "2"
run:
  tests: true
  build-tags: [outsidedata]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, durationcheck, errorlint, exhaustive, forbidigo, lll, misspell, unconvert, wastedassign]
  settings:
    depguard:
      rules:
        core:
          files:
            - "**/internal/{alert,capacity,demand,engine,events,learn,ledger,lp,optimizer,order,parallel,phrase,plan,planner,plant,results,review,source,verify}/**"
            - "!$test"
          deny:
            - {pkg: github.com/nats-io, desc: the core does no I/O}
            - {pkg: github.com/eclipse, desc: the core does no I/O}
            - {pkg: github.com/spf13, desc: the core does no I/O}
            - {pkg: go.uber.org/zap, desc: the core does no I/O}
            - {pkg: net/http, desc: the core does no I/O}
            - {pkg: os, desc: the core does no I/O}
        checker:
          files: ["**/internal/verify/**"]
          deny:
            - {pkg: github.com/retakt/retakt/internal/optimizer, desc: the checker shares no code with the search}
            - {pkg: github.com/retakt/retakt/internal/capacity, desc: the checker shares no code with the search}
            - {pkg: github.com/retakt/retakt/internal/planner, desc: the checker shares no code with the search}
    exhaustive:
      # It is there for an order's kind: each new one must be thought of wherever kinds are told apart.
      ignore-types: '\.(Action|Mode|Status|MachineStatus|Objective|Rule|Verdict|Restriction)$|/(sheet|protowire)\.'
    lll:
      line-length: 140
      tab-width: 4
    misspell:
      ignore-rules: [mosquitto]
    forbidigo:
      forbid:
        - {pattern: '^time\.(Now|Since|Until|Sleep|After)$', msg: the core reads no clock}
  exclusions:
    rules:
      - {linters: [forbidigo], path-except: "internal/(alert|capacity|demand|engine|events|learn|ledger|lp|optimizer|order|parallel|phrase|plan|planner|plant|results|source|verify)/"}
      - {linters: [forbidigo], path: _test\.go}
      - {linters: [lll], source: '^\s*(phrase\.Of\()?"[^"]*"[,)]*$'}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
