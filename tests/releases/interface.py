"""Describing the public interface as plain data, so that a release can be recorded and later ones compared with it."""

import inspect

import typer

from relia_sym.cli.app import app

JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def parameters(function):
    """Each parameter as `name`, `name=default` or `*name`. A lone `*` starts those that are keyword-only."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(each.startswith("*") for each in described):
            described.append("*")
        described.append(str(parameter.replace(annotation=parameter.empty)))
    return described


def members(value):
    """The public attributes of an object: its parameters for a method, and None for anything else."""
    names = [name for name in dir(value) if not name.startswith("_")]
    return {
        name: parameters(getattr(value, name)) if inspect.ismethod(getattr(value, name)) else None for name in names
    }


def flags():
    """For each command, its options with their defaults, and its arguments by position."""
    described = {}
    for name, command in typer.main.get_command(app).commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        described[name] = {
            flag: {"default": str(option.default), "repeats": option.multiple, "switch": option.is_flag}
            for option in options
            for flag in option.opts
        } | {f"argument {place}": {"repeats": each.nargs == -1} for place, each in enumerate(arguments, 1)}
    return described


def json_keys(value, path=""):
    """Every path of keys in a JSON value, with the type found there. A null says nothing of the type."""
    if isinstance(value, dict):
        inner = [json_keys(item, f"{path}.{key}") for key, item in value.items()]
    else:
        inner = [json_keys(item, f"{path}[]") for item in value] if isinstance(value, list) else []
    return {path} | ({f"{path}: {JSON_TYPES[type(value)]}"} if value is not None else set()) | set().union(*inner)


def incompatibility(old, new):
    """Why a call written for the `old` parameters could fail or change under the `new` ones; or nothing."""

    def positional(described):
        stars = [place for place, each in enumerate(described) if each.startswith("*")]
        return described[: stars[0] if stars else None]

    def accepts(now, before):
        return now == before or now.startswith(f"{before}=")

    if not all(map(accepts, positional(new), positional(old))) or len(positional(new)) < len(positional(old)):
        return "the positional parameters changed"
    if lost := [each for each in old if each != "*" and not any(accepts(now, each) for now in new)]:
        return f"{lost} are gone, or have other defaults"
    required = [each for each in new if "=" not in each and not each.startswith("*") and each not in old]
    return f"{required} are now required" if required else ""
