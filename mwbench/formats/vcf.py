"""VCF: ## lines, the #CHROM line of sample names, then one site on each line. Only GT is read.

Phase is ignored. A call counts copies of the alternative allele, and is missing if either allele is. A
haploid call, as of a male's X chromosome, counts twice, and its sample is marked.
"""

import re
from typing import NamedTuple

import numpy as np

from mwbench.formats.source import Source
from mwbench.formats.table import quoted
from mwbench.inputs.edges import counted
from mwbench.model.instances import Genotypes
from mwbench.support.errors import InputError

FIXED_COLUMNS = 9
MISSING = -1
_COPIES = {b"0": 0, b"1": 1, b".": None}
# Haploid calls have codes of their own, until each sample's ploidy is known.
_HAPLOID = 4
_CALLS = {b".": MISSING, b"0": _HAPLOID, b"1": _HAPLOID + 2} | {
    first + phase + second: MISSING if one is None or other is None else one + other
    for first, one in _COPIES.items()
    for second, other in _COPIES.items()
    for phase in (b"/", b"|")
}
# A genomic VCF ends each list of alternative alleles with one that stands for any other.
_ANY_OTHER = re.compile(rb",<(NON_REF|\*)>$")
_PLACE = re.compile(rb"([^\s#,;]+)[\t ,;]+(\d{1,18})\b")


class Region(NamedTuple):
    """Positions count from 1, and both ends belong to the region."""

    chromosome: bytes
    start: float
    end: float

    @classmethod
    def parse(cls, text: str) -> "Region":
        found = re.fullmatch(r"([^\s:]+)(?::([0-9]{1,18})(-([0-9]{1,18})?)?)?", text.strip().replace(",", ""))
        if found is None or (found[4] and int(found[4]) < int(found[2])):
            raise InputError(
                f"--region must be CHROM or CHROM:START-END, with START at most END, not {text!r}"
            )
        end = int(found[4]) if found[4] else int(found[2]) if found[2] and not found[3] else np.inf
        return cls(_chromosome(found[1].encode(errors="replace")), int(found[2] or 0), end)

    def sift(self, block: bytes) -> bytes:
        """Empty the lines of the sites outside the region."""
        return b"\n".join(b"" if self._excludes(line) else line for line in block.split(b"\n"))

    def _excludes(self, line: bytes) -> bool:
        place = _PLACE.match(line)
        if place is None:
            return False
        return _chromosome(place[1]) != self.chromosome or not self.start <= int(place[2]) <= self.end


def read_vcf(source: Source) -> Genotypes:
    region = source.option("region")
    header = re.search(rb'(?mi)^"?#CHROM"?([\t ,;]).*', source.data)
    if header is None:
        raise InputError("the #CHROM line is missing: the file is truncated, or is not VCF")
    delimiter = None if header[1] == b" " else header[1]
    first_line, width = source.line_at(header.start()), len(header[0].rstrip().split(delimiter))
    if width <= FIXED_COLUMNS:
        raise InputError("the file has no samples, and so no genotypes", line=first_line)
    sites: dict[str, list[int]] = {}
    chromosomes, skipped, uncalled, failed = set(), 0, 0, 0
    for number, line in enumerate(source.data[header.end() :].split(b"\n"), start=first_line):
        if not line.strip(b" \t,;") or line.startswith(b"#"):
            continue
        cells = line.strip().split(delimiter)
        if len(cells) != width:
            cut = "; the file may be truncated" * (len(cells) < width)
            raise InputError(
                f"expected {width:,} cells, as in the #CHROM line, found {len(cells):,}{cut}", line=number
            )
        if b"," in cells[4] and (b"," in _ANY_OTHER.sub(b"", cells[4]) or _calls_third_allele(cells)):
            skipped += 1
            continue
        if _lacks_genotypes(cells):
            uncalled += 1
            continue
        chromosomes.add(cells[0])
        failed += cells[6].strip().upper() not in (b"PASS", b".", b"")
        sites[_site_name(cells, sites, number)] = _calls(cells, number)
    if not sites:
        raise InputError(
            "the file has no sites with two alleles and GT calls"
            + (f" in the region {region}" if region else "")
        )
    if skipped:
        source.note(f"{counted(skipped, 'site')} with more than two alleles skipped", doubtful=True)
    if uncalled:
        source.note(f"{counted(uncalled, 'site')} without GT calls skipped", doubtful=True)
    if failed:
        source.note(f"{counted(failed, 'site')} that failed a FILTER kept", doubtful=True)
    if len(chromosomes) > 1:
        source.note(f"the sites lie on {len(chromosomes)} chromosomes; --region chooses one", doubtful=True)
    source.note("phase ignored" + (f"; sites outside {region} left out" if region else ""))
    calls = np.array(list(sites.values()), dtype=np.int8).T.copy()
    haploid = _haploid_samples(
        source, calls, header[0].rstrip().split(delimiter)[FIXED_COLUMNS:], list(sites)
    )
    calls[calls >= _HAPLOID] -= _HAPLOID
    return Genotypes(calls, list(sites), haploid)


def _haploid_samples(
    source: Source, calls: np.ndarray, samples: list[bytes], sites: list[str]
) -> tuple[int, ...]:
    is_single = calls >= _HAPLOID
    is_haploid, is_double = is_single.any(axis=1), ~is_single & (calls != MISSING)
    if (is_mixed := is_haploid & is_double.any(axis=1)).any():
        sample = int(np.argmax(is_mixed))
        single, double = (quoted(sites[int(np.argmax(kind[sample]))]) for kind in (is_single, is_double))
        raise InputError(
            f"the sample {quoted(samples[sample].decode())} is haploid at site {single} but diploid at"
            f" {double}; choose sites of one ploidy with --region"
        )
    if is_haploid.any():
        source.note(f"{counted(int(is_haploid.sum()), 'haploid sample')}, with one haplotype each")
    return tuple(np.flatnonzero(is_haploid).tolist())


def _lacks_genotypes(cells: list[bytes]) -> bool:
    keys = cells[FIXED_COLUMNS - 1].strip().upper()
    return b"GT" not in keys.split(b":") and re.fullmatch(rb"\.|[A-Z_][\w.:]*", keys) is not None


def _chromosome(name: bytes) -> bytes:
    return name.lower().removeprefix(b"chr")


def _calls_third_allele(cells: list[bytes]) -> bool:
    return any(b"2" in cell.partition(b":")[0] for cell in cells[FIXED_COLUMNS:])


def _site_name(cells: list[bytes], taken: dict[str, list[int]], line: int) -> str:
    """The site's ID if it has one of its own, and otherwise its place."""
    chromosome, position, name, reference, alternative = (cell.decode().strip() for cell in cells[:5])
    if not position.isdigit():
        raise InputError(f"the position must be a whole number, not {quoted(position)}", line=line)
    place = f"{chromosome}:{position}"
    for candidate in (name, place, f"{place}:{reference}>{alternative}"):
        if candidate != "." and candidate not in taken:
            return candidate
    raise InputError(f"the site {quoted(place)} is repeated", line=line)


def _calls(cells: list[bytes], line: int) -> list[int]:
    if cells[FIXED_COLUMNS - 1].strip().upper().split(b":")[0] != b"GT":
        raise InputError("FORMAT must begin with GT, the genotype", line=line)
    try:
        return [_CALLS[cell.partition(b":")[0].strip(b" /|")] for cell in cells[FIXED_COLUMNS:]]
    except KeyError as error:
        call = quoted(error.args[0].decode())
        raise InputError(
            f"{call} is not a haploid or diploid call with alleles 0 and 1, such as 0/1 or 1|1", line=line
        ) from None
