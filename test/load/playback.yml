# People who play a map through time: each frame asks for the same twelve tiles, for the next day.
config:
  processor: ./visits.mts
  phases:
    - { name: a viewer every two seconds, duration: 20, arrivalCount: 10 }
  plugins:
    ensure:
      thresholds:
        - http.response_time.median: 250
        - http.response_time.p99: 1500
      conditions:
        - expression: http.requests > 0 and http.codes.200 == http.requests and vusers.failed == 0
scenarios:
  - name: playback
    flow:
      - function: startPlayback
      - count: 12
        loop:
          - function: nextFrame
          - parallel:
              - get: { url: "{{ tiles[0] }}" }
              - get: { url: "{{ tiles[1] }}" }
              - get: { url: "{{ tiles[2] }}" }
              - get: { url: "{{ tiles[3] }}" }
              - get: { url: "{{ tiles[4] }}" }
              - get: { url: "{{ tiles[5] }}" }
              - get: { url: "{{ tiles[6] }}" }
              - get: { url: "{{ tiles[7] }}" }
              - get: { url: "{{ tiles[8] }}" }
              - get: { url: "{{ tiles[9] }}" }
              - get: { url: "{{ tiles[10] }}" }
              - get: { url: "{{ tiles[11] }}" }
          - think: 0.25
