def require_libraries() -> None:
    pass
