"""Search over tie-breaks. It only proposes: every result is the engine's, under the tie-break found."""
