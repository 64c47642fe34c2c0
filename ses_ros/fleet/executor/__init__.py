"""What the executor decides: releases, swaps, the robots' health and the status."""
