"""Proximal Newton-type methods for a smooth loss plus a penalty.

- `Lasso`, `ElasticNet`, `LassoCV`, `ElasticNetCV`, `LogisticRegression`, `PoissonRegressor`,
  `GraphicalLasso` and `GraphicalLassoCV` replace scikit-learn's estimators.
- `Estimator`, `EstimatorCV` and `path` fit any loss and penalty of the `catalog`.
- `sparse_graph` is the graphical lasso for more variables than a dense matrix allows.
- `minimize` takes any smooth function, as SciPy's does, and adds a penalty to it.
"""

from ._components import Loss, Penalty, catalog, load_plugin
from ._core import version as __version__
from ._covariance import GraphicalLasso, GraphicalLassoCV
from ._estimator import Estimator, load
from ._glm import LogisticRegression, PoissonRegressor
from ._least_squares import ElasticNet, ElasticNetCV, Lasso, LassoCV
from ._minimize import minimize
from ._path import Path, path
from ._sparse_graph import SparseGraph, sparse_graph
from ._validation import EstimatorCV

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "Estimator",
    "EstimatorCV",
    "GraphicalLasso",
    "GraphicalLassoCV",
    "Lasso",
    "LassoCV",
    "LogisticRegression",
    "Loss",
    "Path",
    "Penalty",
    "PoissonRegressor",
    "SparseGraph",
    "__version__",
    "catalog",
    "load",
    "load_plugin",
    "minimize",
    "path",
    "sparse_graph",
]
