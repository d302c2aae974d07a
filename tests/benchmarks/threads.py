"""Two threads against one, on proofs of the least idle time."""

import argparse
from statistics import geometric_mean

import lev


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    ratios = []
    for file in parser.parse_args().files:
        project = lev.load(file)
        one, two = (lev.solve(project, objective="idle", threads=threads) for threads in (1, 2))
        if one.status == two.status == "optimal":
            ratios.append(one.search.seconds / two.search.seconds)
            print(f"{file}: {one.search.seconds:.2f} s, {two.search.seconds:.2f} s", flush=True)
    print(f"two threads are {geometric_mean(ratios):.2f} times as fast on {len(ratios)} proofs")


if __name__ == "__main__":
    main()
