version: "2"

linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, revive, unconvert, unparam]
  settings:
    misspell:
      locale: UK
      ignore-rules: [analyze, center, centers, color, colors, meter, meters]
    errcheck:
      exclude-functions:
        - (io.Closer).Close
    # Imports point one way: cmd → lab → serve → ingest, actors → peer → index, membership, messages.
    depguard:
      rules:
        cells:
          files: ["**/index/cells/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
          deny:
            - {pkg: net, desc: geometry has no networking}
            - {pkg: os, desc: geometry has no I/O}
        index:
          files: ["**/index/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/dits-federation/dits/index/cells, golang.org/x/sys/cpu]
          deny:
            - {pkg: net, desc: the index has no networking}
            - {pkg: os, desc: the index has no I/O}
        planner:
          files: ["**/internal/planner/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/dits-federation/dits/index]
          deny:
            - {pkg: net, desc: the planner has no networking}
            - {pkg: os, desc: the planner has no I/O}
            - {pkg: time, desc: effort is counted and never timed}
        messages:
          files: ["**/messages/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, google.golang.org/protobuf]
        protocol:
          files: ["**/internal/peer/protocol/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/dits-federation/dits/index
            - github.com/dits-federation/dits/internal/planner
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/messages
        membership:
          files: ["**/membership/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits, desc: "gossip knows nothing of searches"}
          allow:
            - github.com/dits-federation/dits/internal/network
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/messages
        peer:
          files: ["**/internal/peer/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits, desc: "see internal/peer/doc.go"}
          allow:
            - github.com/dits-federation/dits/internal/network
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/index
            - github.com/dits-federation/dits/internal/peer
            - github.com/dits-federation/dits/internal/planner
            - github.com/dits-federation/dits/membership
            - github.com/dits-federation/dits/messages
        actors:
          files: ["**/actors/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits, desc: "front ends import actors, never the other way"}
          allow:
            - github.com/dits-federation/dits/internal/network
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/index
            - github.com/dits-federation/dits/internal/peer
            - github.com/dits-federation/dits/internal/planner
            - github.com/dits-federation/dits/membership
            - github.com/dits-federation/dits/messages
        ingest:
          files: ["**/internal/ingest/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits, desc: "see internal/ingest/doc.go"}
          allow:
            - github.com/dits-federation/dits/internal/network
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/index
            - github.com/dits-federation/dits/internal/ingest
        serve:
          files: ["**/internal/serve/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits/internal/lab, desc: see internal/serve/doc.go}
        product:
          files: ["!**/internal/testkit/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits/internal/testkit, desc: only tests import it}
  exclusions:
    generated: strict
    presets: [std-error-handling]
    paths: [node_modules]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
