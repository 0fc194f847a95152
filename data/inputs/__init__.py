"""From a scenario file and its series to the windows that the models solve."""
