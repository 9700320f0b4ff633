"""`calomel invert`: emissions from observations."""

from calomel.cli.common import (
    AsJson,
    ConfigFile,
    Out,
    Overrides,
    Overwrite,
    Threads,
    as_json_text,
    checked_changes,
    show_notes_and_place,
)


def invert(
    config: ConfigFile = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Estimate emissions or emission factors from observations, with their errors."""
    import calomel

    changes = checked_changes(config, overrides)
    result = calomel.invert(config, out, overrides=changes, threads=threads, overwrite=overwrite)
    if as_json:
        print(as_json_text(result.summary))
        return
    print(result)
    print(
        f"{len(result.fit)} values, {result.degrees_of_freedom:.2f} degrees of freedom, "
        f"chi-square {result.chi_square:.1f}"
    )
    show_notes_and_place(result.folder, result.summary)
