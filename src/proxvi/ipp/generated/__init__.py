"""The IPP on generated paths, for cities: column generation around a restricted master problem.

`GeneratedSubproblems` owns all that changes during a solve. The other classes are frozen values
whose steps return new ones, except for the path pool and a sweep's work arrays, which are too
large to copy.
"""
