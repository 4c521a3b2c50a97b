"""What each web process counts for Prometheus.

No label names a firm, an auction or an amount: each takes its values from a short, fixed list.
"""

from prometheus_client import Counter, Gauge, Histogram

bids_answered = Counter(
    "closeout_bids_answered", "Bids answered: with a receipt, or the code of a refusal.", ["answer"]
)
bid_seconds = Histogram("closeout_bid_seconds", "From a bid's arrival to its answer.")
sockets_open = Gauge("closeout_sockets_open", "Open websockets.", multiprocess_mode="livesum")
responses = Counter("closeout_responses", "Answers of the pages and the API.", ["status"])
