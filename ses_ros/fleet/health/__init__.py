"""What the executor believes of each robot, from the reports of the monitors."""
