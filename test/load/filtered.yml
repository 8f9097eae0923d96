# Random tiles of zooms 3 to 15, each for a range of days and a value of a category. Each arrival asks for ten.
config:
  processor: ./visits.mts
  phases:
    - { name: 10 a second, duration: 10, arrivalRate: 1 }
    - { name: 40 a second, duration: 15, arrivalRate: 4 }
  plugins:
    ensure:
      thresholds:
        - http.response_time.median: 250
        - http.response_time.p99: 1500
      conditions:
        - expression: http.requests > 0 and http.codes.200 == http.requests and vusers.failed == 0
scenarios:
  - name: filtered tiles
    flow:
      - count: 10
        loop:
          - function: pickFilteredTile
          - get: { url: "{{ tile }}" }
