"""From what the user writes after `--cache` to stores."""

from pathlib import Path

import platformdirs

from gridsizer_server.cache.store import Store

OFF = "off"
DEFAULT_SIZE_MIB = 1024


def open_stores(cache: str | None, local_cache: Path | None, size_limit_mib: int) -> list[Store]:
    """Return the stores named, the nearest first. A folder is not opened until it is used.

    Raises:
        ValueError: The location is not one that we understand or support.

    """
    from gridsizer_server.cache.disk_store import DiskStore

    limit = size_limit_mib * 2**20
    if cache and cache.startswith(("redis://", "rediss://")):
        from gridsizer_server.cache.redis_store import RedisStore

        shared = RedisStore(cache)
        shared.check()
        return [*([DiskStore(local_cache, limit)] if local_cache else []), shared]
    if local_cache:
        raise ValueError("--local-cache goes in front of Redis; add --cache redis://... or drop it")
    if cache and "://" in cache:
        raise ValueError("--cache takes a folder, redis://..., rediss://... or off")
    if cache and cache.lower() == OFF:
        return []
    folder = Path(cache).expanduser() if cache else platformdirs.user_cache_path("gridsizer")
    if folder.is_file():
        raise ValueError(f"--cache {folder} is a file; name a folder")
    return [DiskStore(folder, limit)]
