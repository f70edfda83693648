# For `promtool test rules`. Each series has a value a minute. Each rule is seen to wait, to fire and to end.
rule_files: [../../../../deploy/prometheus-alerts.yml]
evaluation_interval: 1m

tests:
  - name: a server that is well, with one dead and one wrong address in a pool
    interval: 1m
    input_series:
      - { series: 'up{job="suretick",instance="a"}', values: 1x60 }
      - { series: 'up{job="other",instance="b"}', values: 0x60 }
      - { series: 'suretick_synchronised{instance="a"}', values: 1x60 }
      - { series: 'suretick_degraded{instance="a"}', values: 0x60 }
      - { series: 'suretick_holdover{instance="a"}', values: 0x60 }
      - { series: 'suretick_error_bound_seconds{instance="a"}', values: 0.02x60 }
      - { series: 'suretick_unserved_addresses{instance="a"}', values: 0x60 }
      - { series: 'suretick_chrony_feeding{instance="a"}', values: 1x60 }
      - { series: 'suretick_source_reachable{instance="a",source="pool",address="1"}', values: 1x60 }
      - { series: 'suretick_source_reachable{instance="a",source="pool",address="2"}', values: 0x60 }
      - { series: 'suretick_source_outvoted{instance="a",source="pool",address="1"}', values: 0x60 }
      - { series: 'suretick_source_outvoted{instance="a",source="pool",address="3"}', values: 1x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 60m, exp_samples: [] }

  - name: the sources die at minute 10, and return at minute 50
    interval: 1m
    input_series:
      - { series: 'suretick_holdover{instance="a"}', values: 0x9 1x39 0x10 }
      - { series: 'suretick_degraded{instance="a"}', values: 0x9 1x39 0x10 }
      - { series: 'suretick_chrony_feeding{instance="a"}', values: 1x9 0x39 1x10 }
      - { series: 'suretick_error_bound_seconds{instance="a"}', values: 0.02x29 0.5x19 0.02x10 }
      - { series: 'suretick_source_reachable{instance="a",source="x",address="1"}', values: 1x9 0x9 stale }
      - { series: 'suretick_source_reachable{instance="a",source="x",address="2"}', values: _x20 0x29 1x10 }
    promql_expr_test:
      - { expr: 'ALERTS{alertstate="firing"}', eval_time: 14m, exp_samples: [] }
      - { expr: ALERTS, eval_time: 51m, exp_samples: [] }
    alert_rule_test:
      - alertname: SuretickHoldover
        eval_time: 15m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "a serves from old samples, and its error bound grows" }
      - alertname: SuretickNotFeedingChrony
        eval_time: 15m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: chronyd on a gets no time from suretickd }
      - { alertname: SuretickErrorBoundHigh, eval_time: 34m }
      - alertname: SuretickErrorBoundHigh
        eval_time: 35m
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: The time of a may be wrong by 500ms }
      - { alertname: SuretickSourceUnreachable, eval_time: 39m }
      - alertname: SuretickSourceUnreachable
        eval_time: 40m
        exp_alerts:
          - exp_labels: { instance: a, source: x, severity: warning }
            exp_annotations: { summary: x gives a no time }
      - { alertname: SuretickDegraded, eval_time: 40m }

  - name: five servers have a fault each, from minute 10 to minute 30
    interval: 1m
    input_series:
      - { series: 'up{job="suretick",instance="a"}', values: 1x9 0x19 1x5 }
      - { series: 'suretick_synchronised{instance="b"}', values: 1x9 0x19 1x5 }
      - { series: 'suretick_unserved_addresses{instance="c"}', values: 0x9 2x19 0x5 }
      - { series: 'suretick_degraded{instance="d"}', values: 0x9 1x19 0x5 }
      - { series: 'suretick_holdover{instance="d"}', values: 0x35 }
      - { series: 'suretick_source_outvoted{instance="e",source="x",address="1"}', values: 0x9 1x19 0x5 }
    promql_expr_test:
      - { expr: 'ALERTS{alertstate="firing"}', eval_time: 11m, exp_samples: [] }
      - { expr: ALERTS, eval_time: 31m, exp_samples: [] }
    alert_rule_test:
      - alertname: SuretickDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: { instance: a, job: suretick, severity: critical }
            exp_annotations: { summary: suretickd on a cannot be scraped }
      - alertname: SuretickUnsynchronised
        eval_time: 12m
        exp_alerts:
          - exp_labels: { instance: b, severity: critical }
            exp_annotations: { summary: b has no time to give }
      - alertname: SuretickNotListening
        eval_time: 15m
        exp_alerts:
          - exp_labels: { instance: c, severity: warning }
            exp_annotations: { summary: c lacks an address that it should serve }
      - alertname: SuretickDegraded
        eval_time: 25m
        exp_alerts:
          - exp_labels: { instance: d, severity: warning }
            exp_annotations: { summary: Too few sources of d answer for a full majority }
      - alertname: SuretickSourceOutvoted
        eval_time: 25m
        exp_alerts:
          - exp_labels: { instance: e, source: x, severity: warning }
            exp_annotations: { summary: x disagrees with the other sources of e }
