"""What arch and rugarch call things, so that an error can say what we call them."""

import re

# An empty word is one that our names leave out.
_WORDS = {
    **dict.fromkeys(("norm", "gaussian"), "normal"),
    **dict.fromkeys(("std", "student", "studentt", "studentst"), "t"),
    **dict.fromkeys(("sstd", "skewstudent", "skewedt"), "skewt"),
    **dict.fromkeys(("generalizederror", "generalisederror"), "ged"),
    **dict.fromkeys(("constant", "constantmean"), "const"),
    **dict.fromkeys(("zero", "zeromean"), ""),
    **dict.fromkeys(("ar", "arx"), "ar1"),
    **dict.fromkeys(("tgarch", "zarch"), "tarch"),
    "sgarch": "garch",
    "gjrgarch": "gjr",
    "csgarch": "cgarch",
    "ewmavariance": "riskmetrics",
}
# The nearest spelling to each of these would be another model altogether.
_LACKING = {
    **dict.fromkeys(("snorm", "sged", "ghst", "ghyp"), "Our skewed laws include skewt and jsu."),
    "igarch": "'ewma' is IGARCH with no constant.",
    "nagarch": "Our 'ngarch' is Higgins and Bera's. For a response to falls, see 'gjr'.",
    "harch": "'multiscale' also mixes several speeds.",
}
_IN_THE_NAME = "It is part of the model's name, [mean-]volatility-tail, as in 'const-gjr-skewt'."
_ARGUMENTS = {
    **dict.fromkeys(("level", "confidence"), "Did you mean `levels`, as in levels=0.99?"),
    "alpha": "Pass the confidence as `levels`: 0.99 for the 1% tail.",
    **dict.fromkeys(("dist", "distribution", "vol", "volatility", "mean", "lags"), _IN_THE_NAME),
    **dict.fromkeys(("p", "o", "q"), "Orders are in the name: 'garch21-t', or 'gjr-t' for o=1."),
    "n_ahead": "Did you mean `horizon`?",
    **dict.fromkeys(("refit", "refit_every"), "`roll` takes `refit_every`."),
    **dict.fromkeys(("window_size", "n_start"), "Did you mean `window`?"),
    "fixed_pars": "Did you mean `fixed`?",
    "x": "Regressors go in `mean_covariates` or `variance_covariates`.",
    **dict.fromkeys(("rescale", "disp"), "Leave it out: any unit works, and a fit prints nothing."),
}


def in_our_words(name: str) -> str:
    """A model's name with the other libraries' words replaced. It may still be no model."""
    name = re.sub(r"\(1,\s*1\)|[\s']", "", name.lower())
    name = re.sub(r"[(),]", "", name).replace("gjr-garch", "gjr")
    return "-".join(filter(None, (_WORDS.get(word, word) for word in name.split("-"))))


def argument_hint(name: str) -> str | None:
    """A sentence for a keyword that is ours in another spelling, or another library's."""
    return _ARGUMENTS.get(name)


def lacking_hint(name: str) -> str | None:
    """Sentences for a name with a part that the other libraries have and we do not."""
    words = [word for word in name.split("-") if word in _LACKING]
    return f"There is no {words[0]!r} here. {_LACKING[words[0]]}" if words else None
