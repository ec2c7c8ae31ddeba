"""Why a need goes short in a plan, and which change would help it."""
