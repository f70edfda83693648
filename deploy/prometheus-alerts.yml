# Alerting rules for suretickd. Name this file under `rule_files` in prometheus.yml.
groups:
  - name: suretick
    rules:
      - alert: SuretickDown
        # The only rule that depends on the name of your scrape job.
        expr: up{job="suretick"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "suretickd on {{ $labels.instance }} cannot be scraped"

      - alert: SuretickUnsynchronised
        expr: suretick_synchronised == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has no time to give"

      - alert: SuretickErrorBoundHigh
        expr: suretick_error_bound_seconds > 0.25
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The time of {{ $labels.instance }} may be wrong by {{ $value | humanizeDuration }}"

      - alert: SuretickHoldover
        expr: suretick_holdover == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} serves from old samples, and its error bound grows"

      - alert: SuretickDegraded
        expr: suretick_degraded == 1 unless suretick_holdover == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Too few sources of {{ $labels.instance }} answer for a full majority"

      # A name is well while any of its addresses is, and its alert must outlast a change of address.
      - alert: SuretickSourceUnreachable
        expr: max without (address) (suretick_source_reachable) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.source }} gives {{ $labels.instance }} no time"

      - alert: SuretickSourceOutvoted
        expr: min without (address) (suretick_source_outvoted) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.source }} disagrees with the other sources of {{ $labels.instance }}"

      - alert: SuretickNotListening
        expr: suretick_unserved_addresses > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} lacks an address that it should serve"

      - alert: SuretickNotFeedingChrony
        expr: suretick_chrony_feeding == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "chronyd on {{ $labels.instance }} gets no time from suretickd"
