"""Many solves at once: `scheduling` hands the cases to an executor, and `workers` is the default one."""
