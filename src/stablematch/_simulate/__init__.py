"""Generated markets, and runs of many lotteries."""
