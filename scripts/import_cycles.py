"""A contract for `lint-imports`. Its own ones miss a cycle through a package's `__init__`."""

import graphlib

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


class NoCycles(Contract):
    """No file imports itself, however indirectly."""

    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        """Finds one cycle, if there is any."""
        imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as error:
            return ContractCheck(kept=False, metadata={"cycle": error.args[1][::-1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check: ContractCheck) -> None:
        """Prints the cycle."""
        output.print_error(" -> ".join(check.metadata["cycle"]))
