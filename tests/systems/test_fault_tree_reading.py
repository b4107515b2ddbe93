"""What `read_fault_tree` makes of a file. Expected values come from enumeration, mpmath, or SCRAM 0.16."""

import itertools
import random
from functools import reduce
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.io.fault_trees.reading import read_tree
from support import EXAMPLES, close

COOLING = EXAMPLES / "synthetic-cooling.xml"
TIME = "<system-mission-time/>"
t = sp.Symbol("t")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tag(kind, /, *children, **attributes):
    """A child that is not yet XML is a number."""
    inner = "".join(child if str(child).startswith("<") else f'<float value="{child}"/>' for child in children)
    return f"<{kind}{''.join(f' {key}={str(value)!r}' for key, value in attributes.items())}>{inner}</{kind}>"


def uses(*names):
    return "".join(tag("event", name=name) for name in names)


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def event(name, chance=0.1, **attributes):
    return tag("define-basic-event", chance, name=name, **attributes)


def parameter(name, value, **attributes):
    return tag("define-parameter", value, name=name, **attributes)


def group(members="ab", chance=0.1, beta=0.2, model="beta-factor", **attributes):
    names = tag("members", *[tag("basic-event", name=name) for name in members])
    factor = tag("factor", beta, **attributes)
    return tag("define-CCF-group", names, tag("distribution", chance), factor, name="pair", model=model)


def written(*definitions, file="tree.xml"):
    """The first definition is on line 2, and each has a line."""
    lines = ['<opsa-mef><define-fault-tree name="tree">', *definitions, "</define-fault-tree></opsa-mef>"]
    Path(file).write_text("\n".join(lines), encoding="utf-8")
    return file


def chance_of(expression, time=None, *definitions):
    _, chances = rs.read_fault_tree(written(gate("top", uses("a")), event("a", expression), *definitions), time)
    return chances[sp.Symbol("a")]


def failure_of(files, time=None, **options):
    system, chances = rs.read_fault_tree(files, time, **options)
    return float(system.failure(chances))


def refusal_of(files, time=100, **options):
    with pytest.raises(rs.InputError) as caught:
        rs.read_fault_tree(files, time, **options)
    return str(caught.value)


MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: reduce(lambda left, right: left != right, values),
    "iff": lambda values: reduce(lambda left, right: left == right, values),
    "not": lambda values: not values[0],
    "imply": lambda values: values[0] <= values[1],
    "atleast": lambda values, min: sum(values) >= min,
    "cardinality": lambda values, min, max: min <= sum(values) <= max,
}


def random_formula(draw, names, depth):
    """Its XML, and a function that gives its truth from that of the names."""
    kind = draw.choice(list(MEANINGS))
    count = {"not": 1, "imply": 2}.get(kind) or draw.randint(1, 4)
    arguments = []
    for name in draw.sample(names, count):
        if depth and draw.random() < 0.3:
            arguments.append(random_formula(draw, names, depth - 1))
        else:
            arguments.append((uses(name), lambda truths, name=name: truths[name]))
    least = draw.randint(0, count)
    bounds = {"atleast": {"min": least}, "cardinality": {"min": least, "max": draw.randint(least, count)}}.get(kind, {})
    text = tag(kind, *[text for text, _ in arguments], **bounds)
    return text, lambda truths: MEANINGS[kind]([truth(truths) for _, truth in arguments], **bounds)


@pytest.mark.parametrize("seed", range(8))
def test_every_gate_of_a_random_model_against_enumeration(seed):
    draw = random.Random(seed)
    chances = {"a": 0.11, "b": 0.23, "c": 0.37, "d": 0.59, "e": 0.83}
    formulas = {"same": (uses("a"), lambda truths: truths["a"]), "yes": (tag("constant", value="true"), lambda _: True)}
    for index in range(10):
        formulas[f"g{index}"] = random_formula(draw, [*chances, *formulas, "on", "off"], 2)
    houses = [tag("define-house-event", tag("constant", value="1"), name="on"), tag("define-house-event", name="off")]
    gates = [gate(name, text) for name, (text, _) in formulas.items()]
    file = written(*gates, *houses, *itertools.starmap(event, chances.items()))
    expected = dict.fromkeys(formulas, 0.0)
    for state in itertools.product([False, True], repeat=len(chances)):
        truths = dict(zip(chances, state, strict=True), on=True, off=False)
        weight = np.prod([chance if truths[name] else 1 - chance for name, chance in chances.items()])
        for name, (_, truth) in formulas.items():
            truths[name] = truth(truths)
            expected[name] += weight * truths[name]
    close([failure_of(file, top=name) for name in formulas], list(expected.values()), 1e-13)


def test_the_parts_are_those_reached_and_inputs_keep_their_order():
    top = gate("top", tag("or", uses("c", "inner", "b", "c")))
    tree = read_tree([written(*map(event, "abcd"), gate("inner", tag("and", uses("b", "a"))), top)], None, None)
    assert tree.logic.parts == sp.symbols("c b a")
    assert [gate.inputs for gate in tree.logic.gates] == [(1, 2), (0, 3, 1)]


def test_long_chains_of_gates_and_parameters():
    gates = [gate(f"g{index}", tag("or", uses(f"g{index + 1}", "a"))) for index in range(5000)]
    parameters = [parameter(f"p{index}", tag("parameter", name=f"p{index + 1}")) for index in range(5000)]
    ends = [gate("g5000", uses("b")), event("a"), event("b", tag("parameter", name="p0")), parameter("p5000", 0.5)]
    close(failure_of(written(*gates, *parameters, *ends)), 0.55, 1e-15)


def test_private_names_and_paths():
    def train(name, chance):
        own = [gate("lost", uses("pump")), event("pump", tag("parameter", name="q")), parameter("q", chance)]
        return tag("define-component", *own, event(f"{name}-valve", 0.5, role="public"), name=name, role="private")

    top = gate("top", tag("and", uses("A.lost", "tree.B.lost", "pump", "A-valve", "tree.A.A-valve")))
    file = written(top, train("A", 0.1), train("B", 0.2), event("pump", 0.3))
    chances = {part.name: float(chance) for part, chance in rs.read_fault_tree(file)[1].items()}
    assert chances == {"tree.A.pump": 0.1, "tree.B.pump": 0.2, "pump": 0.3, "A-valve": 0.5}
    assert failure_of(file, top="tree.B.lost") == failure_of(file, top="B.lost") == 0.2
    assert "'tree.A.lost', 'tree.B.lost'" in refusal_of(file, top="lost")
    assert "'lost' is not defined" in refusal_of(written(gate("top", uses("lost")), train("A", 0.1)))


def test_a_beta_factor_group():
    file = written(gate("top", tag("atleast", uses(*"abc"), min=2)), group("abc", level=3))
    chances = {part.name: float(chance) for part, chance in rs.read_fault_tree(file)[1].items()}
    assert chances == {"a": 0.08, "b": 0.08, "c": 0.08, "pair (common cause)": 0.02}
    close(failure_of(file), 0.02 + 0.98 * (3 * 0.08**2 - 2 * 0.08**3), 1e-14)


LAWS = {
    tag("exponential", 1e-3, TIME): lambda time: mpmath.exp(-time / 1000),
    tag("sub", 1, tag("exp", tag("mul", tag("neg", 1e-3), TIME))): lambda time: mpmath.exp(-time / 1000),
    tag("Weibull", 1200, 1.5, 0, TIME): lambda time: mpmath.exp(-((time / 1200) ** 1.5)),
    tag("Weibull", 1234.5, 1.2345678, 0, TIME): lambda time: mpmath.exp(-((time / 1234.5) ** mpmath.mpf("1.2345678"))),
    tag("Weibull", 900, 0.5, 50, TIME): lambda time: mpmath.exp(-mpmath.sqrt(max(time - 50, 0) / 900)),
    tag("Weibull", 999, 0.3, 50, TIME): lambda time: mpmath.exp(-((max(time - 50, 0) / 999) ** mpmath.mpf("0.3"))),
    tag("GLM", 0.25, 1e-3, 9e-3, TIME): lambda time: (18 - 3 * mpmath.exp(-time / 100)) / 20,
}


@pytest.mark.parametrize("law", LAWS)
def test_a_law_is_right_in_both_tails(law):
    formula = chance_of(law, t)
    for time in (0, 1e-17, 50, 700, 50_000):
        with mpmath.workdps(200):
            survival = LAWS[law](mpmath.mpf(str(time)))
            expected = [1 - survival, survival]
        chance = chance_of(law, time)
        assert chance.is_Float
        close([float(chance), float(1 - chance)], expected, 1e-15)
        close(rs.lambdify([t], formula)(time), expected[0], 1e-12)


def test_a_symbolic_time_gives_exact_formulas():
    assert chance_of(tag("exponential", "1.1e-3", TIME), 2 * t) == 1 - sp.exp(-11 * t / 5000)
    assert chance_of(tag("Weibull", 400, 1.5, 0, TIME), t) == 1 - sp.exp(-(t ** sp.Rational(3, 2)) / 8000)
    assert chance_of(0.1, t) == sp.Float(0.1)


def test_a_small_constant_keeps_its_digits_beside_a_law_of_time():
    running = event("b", tag("exponential", 1e-9, TIME))
    system, chances = rs.read_fault_tree(written(gate("top", tag("or", uses(*"ab"))), event("a", 1e-20), running), t)
    close(rs.lambdify(t, system.failure(chances))([0, 1e-11]), [1e-20, 2e-20], 1e-12)


def test_a_periodic_test_that_the_top_event_does_not_reach():
    assert chance_of(0.1, None, event("idle", tag("periodic-test", 1e-3, 720, 0, TIME))) == sp.Float(0.1)


def test_a_line_beyond_the_parsers_count():
    with pytest.raises(rs.InputError, match="line (70003|65535 or later): the event 'lost'"):
        rs.read_fault_tree(written("\n" * 70_000, gate("top", tag("or", uses("a", "lost"))), event("a")))


def test_a_constant_near_one_keeps_its_complement():
    close(float(1 - chance_of("0.99999999999999999999")), 1e-20, 1e-15)


OPERATIONS = {
    tag("sub", 1, 0.25, 0.5): 0.25,
    tag("div", tag("add", 1, 2, 3), 4, 5): 0.3,
    tag("mean", tag("min", 0.3, 0.1), tag("max", 0.2, 0.4), tag("abs", -0.7)): 0.4,
    tag("div", tag("mod", tag("int", value=17), 5), tag("ceil", 4.5), tag("floor", 2.5)): 0.2,
    tag("mul", tag("bool", value="true"), tag("pow", 0.5, 3), tag("sqrt", 2)): 2**0.5 / 8,
    tag("div", tag("log10", 100), tag("pi")): 2 / np.pi,
    tag("log", 2): np.log(2),
    tag("div", tag("cosh", 0.3), 2): np.cosh(0.3) / 2,
    **{tag(name, 0.6): getattr(mpmath, name)(0.6) for name in "sin cos tan asin acos atan sinh tanh".split()},  # noqa: SIM905
    tag("exponential", "1e900", "1e900"): 1,
    tag("Weibull", 1, "1e300", 0, 2): 1,
    tag("pow", 0.5, "1e300"): 0,
    **{tag("add", tag("pow", tag("sin", angle), 2), tag("pow", tag("cos", angle), 2)): 1 for angle in range(1, 6)},
}


@pytest.mark.parametrize("expression", OPERATIONS)
def test_arithmetic(expression):
    close(float(chance_of(expression)), OPERATIONS[expression], 1e-15)


MEANS = {
    tag("uniform-deviate", 0.1, 0.4): 0.25,
    tag("normal-deviate", 0.3, 0.01): 0.3,
    tag("lognormal-deviate", 0.002, 3, 0.95): 0.002,
    tag("lognormal-deviate", -5, 2): np.exp(-3),
    tag("gamma-deviate", 3, 0.02): 0.06,
    tag("beta-deviate", 2, 6): 0.25,
    tag("histogram", 0.1, tag("bin", 0.2, 0.3), tag("bin", 0.5, 0.1)): 0.2,  # as SCRAM prints
}


@pytest.mark.parametrize("deviate", MEANS)
def test_a_deviate_is_taken_at_its_mean_with_one_warning(deviate):
    with pytest.warns(rs.ModelWarning, match="at its mean.*tree.xml, line 3") as caught:
        close(float(chance_of(tag("mean", deviate, deviate))), MEANS[deviate], 1e-15)
    assert [warning.filename for warning in caught] == [__file__]


def test_units_are_checked_and_never_converted():
    yearly = parameter("rate", 0.5, unit="years-1")
    rate = tag("parameter", name="rate")
    law = tag("exponential", rate, TIME)
    with pytest.warns(rs.ModelWarning, match="in years"):
        close(float(chance_of(law, 2, yearly)), 1 - np.exp(-1), 1e-15)
    in_hours = tag("system-mission-time", unit="hours")
    close(float(chance_of(tag("exponential", tag("div", rate, 8760), in_hours), 8760, yearly)), -np.expm1(-0.5), 1e-15)
    hourly = tag("exponential", tag("parameter", name="other", unit="hours-1"), TIME)
    for mixed in (tag("exponential", rate, in_hours), tag("mul", law, hourly)):
        with pytest.raises(rs.InputError, match="line 3: .*mixes hours and years"):
            chance_of(mixed, 2, yearly, parameter("other", 1e-3))
    with pytest.raises(rs.InputError, match="in fit"):
        chance_of(law, 2, parameter("rate", 50, unit="fit"))
    with pytest.raises(rs.InputError, match="in hours-1 here, and in years-1"):
        chance_of(tag("parameter", name="rate", unit="hours-1"), 2, yearly)


BAD_CHANCES = {
    "1.5": "the basic event 'a', the chance must be from 0 to 1, not 1.5",
    "-1e-30": "from 0 to 1",
    "0,5": "'0,5' is not a number",
    "NaN": "'NaN' is not a number",
    "1/2": "'1/2' is not a number",
    "1e999999999": "outside the limits",
    "1e-999999999": "outside the limits",
    "0." + "1" * 5000: "characters in a number",
    tag("int", value="0.5"): "not a whole number",
    tag("bool", value="yes"): "true or false",
    tag("pow", 10, "1e300"): "outside the limits",
    tag("exp", tag("exp", tag("exp", 100))): "outside the limits",
    tag("exp", tag("mul", "1e300", tag("log", tag("mul", 2, TIME)))): "outside the limits",
    tag("pow", tag("mul", 3, TIME), "1e30"): "outside the limits",
    tag("div", TIME, 0): "no finite real value",
    tag("sqrt", -1): "no finite real value",
    tag("log", tag("neg", TIME)): "no finite real value",
    tag("log", 0): "no finite real value",
    tag("mod", 0.5, 2): "whole numbers",
    tag("neg", tag("exp", TIME)): "from 0 to 1",
    tag("exponential", -1, TIME): "the rate must be zero or more, not -1",
    tag("exponential", 1): "holds 1 elements, and takes 2",
    tag("Weibull", 0, 1, 0, TIME): "the scale must be positive",
    tag("Weibull", 1, 0, 0, TIME): "the shape must be positive",
    tag("GLM", 2, 1, 1, TIME): "on demand must be from 0 to 1",
    tag("uniform-deviate", 0.2, 0.1): "the upper bound",
    tag("normal-deviate", 0.2, -1): "the standard deviation",
    tag("lognormal-deviate", 0.1, 0.5, 0.95): "the error factor",
    tag("lognormal-deviate", 0.1, 3, 95): "the confidence level",
    tag("beta-deviate", 0, 1): "the first shape",
    tag("histogram", 0.3, tag("bin", 0.2, 1)): "a bin's bound",
    tag("histogram", 0.1, 0.2): "only bins",
    tag("periodic-test", 1e-3, 720, 0, TIME): "<periodic-test> is not supported",
    tag("extern-function", name="f"): "<extern-function> is not supported",
    tag("ite", 1, 0.1, 0.2): "<ite> is not supported",
    tag("parameter", name="b"): "the parameter 'b' is not defined",
}


@pytest.mark.parametrize("time", [100, t], ids=str)
@pytest.mark.parametrize("chance", BAD_CHANCES, ids=lambda chance: chance[:60])
def test_a_bad_chance_is_refused_with_its_place(chance, time):
    message = refusal_of(written(gate("top", uses("a")), event("a", chance)), time)
    assert message.startswith("tree.xml, line 3: ")
    assert BAD_CHANCES[chance] in message


def test_parameters_that_double_in_size_stay_cheap():
    def doubling(first, step):
        later = [parameter(f"p{index + 1}", step(tag("parameter", name=f"p{index}"))) for index in range(60)]
        return [parameter("p0", first), *later]

    last = tag("parameter", name="p60")
    squares = doubling("0.999999999999999999", lambda value: tag("mul", value, value))
    close(float(chance_of(last, None, *squares)), np.exp(-(2**60) * 1e-18), 1e-15)
    with pytest.raises(rs.InputError, match="subexpressions"):
        chance_of(last, t, *doubling(TIME, lambda value: tag("add", tag("exp", value), tag("sqrt", value))))
    with pytest.raises(rs.InputError, match="linear in a symbolic time"):
        chance_of(last, t, *doubling(TIME, lambda value: tag("tanh", value)))


# Each definition stands on line 2 of a model that is otherwise sound.
BAD_DEFINITIONS = {
    gate("g", uses("nobody")): "the event 'nobody' is not defined",
    gate("g", tag("event", name="a", type="gate")): "'a' is used as a gate, but tree.xml, line 4 defines a basic-event",
    gate("g", uses("h")) + gate("h", tag("not", uses("g"))): "circle 'g' -> 'h' -> 'g'",
    gate("g", uses("a")) + gate("aside", uses("aside")): "circle 'aside' -> 'aside'",
    gate("g", uses("a")) + parameter("p", tag("neg", tag("parameter", name="p"))): "circle 'p' -> 'p'",
    gate("g", uses("a")) + event("g"): "'g' is defined twice, here and in tree.xml, line 2",
    gate("g", uses("x")) + tag("define-basic-event", name="x"): "the basic event 'x' has no chance",
    gate("g", tag("atleast", uses("a", "b", "a"), min=2)): "<atleast> repeats 'a'",
    gate("g", tag("xor", uses("a", "a"))): "<xor> repeats 'a'",
    gate("g", tag("atleast", uses("a", "b"), min=3)): "3 of only 2",
    gate("g", tag("atleast", uses("a", "b"), min=-1)): "must be a count",
    gate("g", tag("atleast", uses("a", "b"))): "needs the attribute 'min'",
    gate("g", tag("atleast", uses("a", "b"), min=1, max=1)): "the attribute 'max' of <atleast> is not supported",
    gate("g", tag("cardinality", uses("a", "b"), min=2, max=1)): "above its max",
    gate("g", tag("not", uses("a", "b"))): "holds 2 elements, and takes 1",
    gate("g", tag("and")): "takes 1 or more",
    gate("g", tag("pand", uses("a", "b"))): "<pand> is not supported",
    gate("g", uses("x")) + group("xy", model="MGL"): "the model 'MGL'",
    gate("g", uses("x")) + group("xy", beta=1.2): "the beta factor must be from 0 to 1, not 1.2",
    gate("g", uses("x")) + group("xy", chance=1.1): "the group's chance",
    gate("g", uses("x")) + group("xy", level=3): "the number of members, 2",
    gate("g", uses("x")) + group("xy") + event("y"): "a CCF group defines its members",
    tag("define-CCF-group", name="empty", model="beta-factor"): "needs one each of",
    '<define-house-event name="g">true</define-house-event>': "stray text, 'true'",
    tag("define-substitution", name="s"): "<define-substitution> is not supported",
    tag("define-alignment", name="s"): "<define-alignment> is not supported",
    tag("define-event-tree", name="s"): "<define-event-tree> is not supported",
    '<x:include xmlns:x="http://www.w3.org/2001/XInclude" href="tree.xml"/>': "<include> is not supported",
    "<define-gate></or>": "bad XML",
    "<not>" * 300 + "</not>" * 300: "bad XML",
}


@pytest.mark.parametrize("definition", BAD_DEFINITIONS, ids=BAD_DEFINITIONS.values())
def test_a_bad_definition_is_refused_with_its_place(definition):
    message = refusal_of(written(definition, gate("top", uses("g")), event("a"), event("b")))
    assert message.startswith("tree.xml, line 2: ")
    assert BAD_DEFINITIONS[definition] in message


def test_the_top_event_must_be_clear():
    file = written(gate("second", uses("a")), gate("first", uses("a")), event("a"))
    assert "any of 'first', 'second'" in refusal_of(file)
    assert "there is no gate 'a'" in refusal_of(file, top="a")
    assert "there is no gate" in refusal_of(written(event("a")))


def test_bad_arguments():
    assert "needs a mission time" in refusal_of(COOLING, None)
    for time in (-1, np.nan, np.inf, 1j, "720", [1, 2], True, -sp.Symbol("x", positive=True)):
        assert refusal_of(COOLING, time).startswith("t must be")
    for files in ([], None, [3]):
        assert refusal_of(files).startswith("files must be")
    assert "given twice" in refusal_of([COOLING, COOLING])
    assert "cannot read it" in refusal_of("absent.xml")
    Path("page.xml").write_text("<html/>")
    assert "not <html>" in refusal_of("page.xml")


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY q "0.5">]',
        '[<!ENTITY q SYSTEM "own.txt">]',
        '[<!ENTITY % p SYSTEM "own.dtd"> %p;]',
        'SYSTEM "own.dtd"',
    ],
)
@pytest.mark.parametrize("use", [event("a", "0&q;"), event("a", "<label>&q;</label><float value='0'/>")])
def test_no_entity_is_expanded_or_fetched(doctype, use):
    Path("own.txt").write_text("0.5")
    Path("own.dtd").write_text('<!ENTITY q "0.5">')
    file = Path(written(gate("top", uses("a")), use))
    file.write_text(f"<!DOCTYPE opsa-mef {doctype}>\n{file.read_text()}")
    message = refusal_of(file)
    assert "entity" in message.lower()
    assert "0.5" not in message


@pytest.mark.parametrize(
    ("encoding", "declared", "name"),
    [
        ("utf-8-sig", "UTF-8", "фильтр"),
        ("utf-16", "UTF-16", "фильтр"),
        ("utf-16-be", "UTF-16BE", "фильтр"),
        ("latin-1", "ISO-8859-1", "clé"),
        ("cp1251", "windows-1251", "фильтр"),
        ("shift_jis", "Shift_JIS", "濾過器"),
        ("gb18030", "GB18030", "过滤器"),
    ],
)
@pytest.mark.parametrize("ending", ["\r\n", "\r", " "])
def test_encodings_and_line_endings(encoding, declared, name, ending):
    text = COOLING.read_text(encoding="utf-8").replace("filter-blocked", name)
    Path("plain.xml").write_text(text, encoding="utf-8")
    Path("other.xml").write_bytes(text.replace("UTF-8", declared).replace("\n", ending).encode(encoding))
    other = read_tree(["other.xml"], t, None)
    assert other == read_tree(["plain.xml"], t, None)
    assert sp.Symbol(name) in other.chances


def test_order_files_namespaces_and_remarks_change_nothing():
    definitions = [gate("top", tag("or", uses("g", "c"))), gate("g", tag("and", uses("b", "a"))), group(), event("c")]
    expected = read_tree([written(*definitions)], None, None)
    files = [written(definition, file=f"{index}.xml") for index, definition in enumerate(definitions)]
    assert read_tree(files[::-1], None, None) == expected
    remarks = "<!-- a --><?b c?><label>d <b>e</b></label><attributes><attribute name='f' value='g'/></attributes>"
    text = Path("tree.xml").read_text().replace("<", "<m:").replace("<m:/", "</m:").replace("'c'", "' &#99; '")
    text = text.replace("<m:opsa-mef", "<!DOCTYPE opsa-mef><m:opsa-mef xmlns:m='urn:mef' name='plant'")
    Path("tree.xml").write_text(text.replace("<m:or>", f"{remarks}<m:or m:colour='red'>"))
    assert read_tree(["tree.xml"], None, None) == expected
