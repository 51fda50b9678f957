"""run_proxvi.py FILE LOAD SOLVE: print `seconds gap` by step, then other facts as JSON.

LOAD and SOLVE are the JSON of the keywords for `proxvi.load` and `proxvi.solve`.
"""

import hashlib
import json
import sys

import numpy as np

import proxvi


def main(file: str, load: str, solve: str) -> None:
    steps: list[proxvi.Step] = []
    problem = proxvi.load(file, **json.loads(load))
    result = proxvi.solve(problem, progress=steps.append, **json.loads(solve))
    for step in steps[:-1]:
        if step.gap is not None:
            print(result.seconds["compile"] + step.seconds, step.gap)
    print(result.seconds["compile"] + result.seconds["solve"], result.gap)
    np.save("flows.npy", result.link_flows)
    digest = hashlib.sha256(result.link_flows.tobytes()).hexdigest()
    priced = int(np.count_nonzero(np.asarray(result.links.get("price", ())) > 0))
    facts = {"status": result.status, "digest": digest, "priced": priced}
    print(json.dumps(facts | {"entropy": getattr(result, "entropy", None)}))  # a release has none


if __name__ == "__main__":
    main(*sys.argv[1:])
