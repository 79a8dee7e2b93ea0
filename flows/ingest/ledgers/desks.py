"""One spelling for a desk's path, whether it comes from a file or from book.toml."""


def desk_path(written: str | None) -> str:
    """Without empty parts, and without the spaces around the others. Empty for no desk."""
    return "/".join(filter(None, map(str.strip, (written or "").split("/"))))


def filed_desk(cell: object) -> str:
    """A file may begin each path with the root of the tree, which is no desk."""
    return desk_path(str(cell)).removeprefix("BOOK/")
