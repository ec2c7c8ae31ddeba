"""From files to tables with named columns."""
