"""What a later version has broken of a record. Additions break nothing, unless a caller must supply them."""


def broken(then, now, path=""):
    """A line for each break."""
    if isinstance(then, list):
        return [f"{path}: {name} is gone" for name in then if name not in now]
    if not isinstance(then, dict):
        return [] if then == now else [f"{path}: was {then!r}, is {now!r}"]
    found = []
    for name, value in then.items():
        if name not in now:
            found.append(f"{path}: {name} is gone")
        elif name == "parameters":
            found += _inputs(value, now[name], path, _parameter_changes, _is_required_parameter)
        elif name == "arguments":
            found += _inputs(value, now[name], path, _argument_changes, _is_required_argument)
        else:
            found += broken(value, now[name], f"{path}/{name}")
    return found


def _inputs(then, now, path, changes, is_required):
    found = [f"{path}: {name} is gone" for name in then if name not in now]
    for name, present in now.items():
        if name in then:
            found += [
                f"{path}/{name}: {key} was {then[name][key]!r}, is {present.get(key, '<none>')!r}"
                for key in changes(then[name], present)
            ]
        elif is_required(present):
            found.append(f"{path}: {name} is new and required")
    return found


def _parameter_changes(then, now):
    yield from (key for key in ("type", "default") if then[key] != now[key])
    if then["optional"] and not now["optional"]:
        yield "optional"
    options = then.get("options", [])
    if now.get("options", [])[: len(options)] != options:  # a saved model holds an option's place
        yield "options"


def _argument_changes(then, now):
    yield from (key for key in ("position", "default") if key in then and (key not in now or then[key] != now[key]))
    widened = then["kind"].endswith("_only") and now["kind"] == "positional_or_keyword"
    if then["kind"] != now["kind"] and not widened:
        yield "kind"


def _is_required_parameter(parameter):
    return not parameter["optional"] and parameter["default"] is None


def _is_required_argument(argument):
    return "default" not in argument and not argument["kind"].startswith("var_")
