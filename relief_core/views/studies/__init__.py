"""One module a study: the sentence that opens its page, and the tables that hold every figure in that sentence."""
