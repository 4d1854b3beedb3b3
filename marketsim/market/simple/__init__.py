"""What `merit-order` and `price-series` share: divisible bids, daily budgets and stores."""
