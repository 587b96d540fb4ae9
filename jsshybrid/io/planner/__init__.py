"""A planner's tables: operations, orders, machines, shifts, downtime and changeovers."""
