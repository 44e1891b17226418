"""The pages of the Python interface, as directives that Sphinx fills from the docstrings."""

import inspect

import pushtasep
from pushtasep import PushTASEP, measure, plot

# A page has the public names that come from these modules and packages of pushtasep.
SUBJECTS = {
    "model": ("Models and states", ["model", "lattice", "reading"]),
    "dynamics": ("Rates and paths", ["methods.dynamics", "dynamics"]),
    "stationary": ("The stationary law", ["methods.stationary", "stationary"]),
    "relaxation": ("Time evolution and spectra", ["methods.relaxation"]),
    "montecarlo": ("Samples and simulation", ["methods.montecarlo", "montecarlo"]),
    "long-rings": ("Long rings", ["methods.long_rings", "methods.hydrodynamics", "long_rings"]),
    "integrable": ("The integrable structure", ["methods.integrable", "integrable"]),
    "algebra": ("Symbolic values", ["algebra"]),
    "verification": ("Checking the paper", ["verification"]),
    "runs": ("Files, checkpoints and sweeps", ["runs"]),
    "explorer": ("The explorer", ["explorer"]),
    "limits": ("Errors, limits and progress", ["errors", "limits", "progress"]),
}
MODULES = {"measure": ("Measurements", measure), "plot": ("Pictures", plot)}


def api_pages():
    """Map each page's name to its reStructuredText."""
    subjects = {name: {} for name in SUBJECTS}
    for name, thing in top_level_objects().items():
        subjects[subject_of(name, thing)][name] = thing
    pages = {
        name: page(SUBJECTS[name][0], ".. currentmodule:: pushtasep", objects)
        for name, objects in subjects.items()
    }
    for name, (title, module) in MODULES.items():
        objects = {function: getattr(module, function) for function in module.__all__}
        pages[name] = page(title, f".. automodule:: {module.__name__}", objects)
    return pages


def top_level_objects():
    """Return the model, the methods that it inherits, and the other names of `pushtasep`."""
    objects = {"PushTASEP": PushTASEP}
    for group in PushTASEP.__bases__:
        objects |= {f"PushTASEP.{name}": it for name, it in vars(group).items() if name[0] != "_"}
    return objects | {name: getattr(pushtasep, name) for name in pushtasep.__all__}


def subject_of(name, thing):
    home = f"{thing.__module__}."
    for subject, (_, sources) in SUBJECTS.items():
        if any(home.startswith(f"pushtasep.{source}.") for source in sources):
            return subject
    raise LookupError(f"{name} is on no page: add its package to SUBJECTS in {__file__}")


def page(title, module, objects):
    summary = ["", ".. autosummary::", "   :nosignatures:", ""]
    summary += [f"   {name}" for name in objects]
    entries = [f"\n{directive(name, thing)}" for name, thing in objects.items()]
    return "\n".join([title, "=" * len(title), "", module, *summary, *entries, ""])


def directive(name, thing):
    if inspect.isclass(thing):
        return class_directive(name, thing)
    if inspect.isfunction(thing):
        return f".. {'automethod' if '.' in name else 'autofunction'}:: {name}"
    # An instance, such as a distribution, is described by its own docstring.
    text = inspect.getdoc(thing).replace("\n", "\n   ")
    return f".. py:data:: {name}\n\n   {text}"


def class_directive(name, cls):
    if issubclass(cls, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:"
    members = [
        member
        for member, it in vars(cls).items()
        if member[0] != "_" and (inspect.isroutine(it) or isinstance(it, property))
    ]
    # Where the docstring describes no parameters, the library builds the objects itself.
    signature = "" if "Parameters\n" in cls.__doc__ else "()"
    options = f"\n   :members: {', '.join(members)}\n   :member-order: bysource" if members else ""
    return f".. autoclass:: {name}{signature}{options}"
