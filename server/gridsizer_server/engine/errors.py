"""Why the engine stops without an answer."""


class AbandonedError(Exception):
    """The caller has cancelled, or its deadline has passed."""
