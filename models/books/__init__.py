"""The books of a schedule: payments, the value of the end state, and the audit."""
