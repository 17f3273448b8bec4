"""import-linter holds the packages to their layers. This looks for circles among single modules."""

from graphlib import TopologicalSorter

import grimp


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("compasscal", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises CycleError
    assert order.index("compasscal.fitting.start.ring") < order.index("compasscal.fitting.pipeline")
