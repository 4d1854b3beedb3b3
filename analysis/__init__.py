"""What is done with results: indices, verification, reports and studies."""
