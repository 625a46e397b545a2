"""From simulation to the air: synchronised USRPs and the link to real nodes.

Nothing is loaded until it is used, so that ``wpsn doctor`` starts on a broken installation.
"""

__all__ = ["real_time"]


def __getattr__(name: str) -> object:
    if name != "real_time":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .settings import real_time

    return real_time
