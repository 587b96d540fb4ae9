"""The parts that methods are made of: one driver, and the engines that it drives."""
