"""Unit commitment and economic dispatch with reserves."""
