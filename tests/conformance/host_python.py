import warnings

import numpy as np
from suite import cell, reported

import punctum as pp


def missing():
    return None


def argument(value, results, directory):
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "ref":
        return results[content]
    return directory / content if kind == "file" else content


def parts(name, value):
    if isinstance(value, pp.Table):
        for column in value.columns:
            yield f"{name}/{column}", value[column].tolist()
    elif value is not None:
        yield name, np.ravel(value).tolist()
        if np.ndim(value) > 1:
            yield f"{name}#shape", np.shape(value)


def run(cases, directory):
    lines = []
    for case, steps in cases.items():
        results = {}
        for step in steps:
            arguments = {k: argument(v, results, directory) for k, v in step["args"].items()}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pp.PunctumWarning)
                result = results[step["as"]] = getattr(pp, step["op"])(**arguments)
            for key, name in reported(case, step):
                for part, cells in parts(key, getattr(result, name)):
                    lines.append(f"{part}\t{' '.join(map(cell, cells))}")
    return lines
