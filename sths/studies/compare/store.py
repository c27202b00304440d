"""A comparison's folder. A run counts as stored once its JSON file, written last, exists."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sths.report.saving import require_room
from sths.studies.compare.plan import Key, Plan
from systems.errors import InputError
from systems.model import Case
from systems.output import require_writable, to_json, write_text, write_together
from systems.reading.cases.case_file import read_case
from systems.storing.needed_files import is_case_file, needed, require_spared

FOLDER_FORMAT = 1
REPORT_FILES = ("runs.csv", "summary.csv", "summary.md", "summary.tex", "report.html", "plan.toml")
REPORT_FOLDERS = FIGURES, TABLES = "figures", "tables"
_PLAN = "campaign.json"
_LOCK = ".lock"
#: Each case's bound is stored as one short run of the default solver, under a name no method has.
BOUND = " bound"


@dataclass(frozen=True)
class RunRecord:
    """One run of a comparison. `error` is set if it raised, and figures if it was feasible."""

    case: str
    method: str
    seed: int
    feasible: bool = False
    cost: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    stop_reason: str = "failed"
    error: str | None = None
    lower_bound: float | None = None
    #: The seconds, the evaluations and the objective at each improvement.
    history: tuple[tuple[float, int | None, float], ...] = ()
    parameters: dict[str, Any] | None = None
    versions: dict[str, Any] | None = None
    emission: float | None = None
    objective: float | None = None

    def __post_init__(self) -> None:
        if self.objective is None:  # a stored run that lacks one minimised its cost
            object.__setattr__(self, "objective", self.cost)

    @property
    def key(self) -> Key:
        return Key(self.case, self.method, self.seed)

    @property
    def repair(self) -> str | None:
        """None for a method that has none, and for a run that failed."""
        return (self.parameters or {}).get("repair")

    @property
    def version(self) -> str | None:
        """Of the sths that made the run. One that failed has none."""
        return (self.versions or {}).get("sths")


class Store:
    """`sources` are the files that the cases in hand were read from."""

    def __init__(self, folder: Path, sources: Iterable[Path] = ()) -> None:
        self.folder = folder
        self.sources = tuple(sources)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock however this process ends."""
        from filelock import FileLock, Timeout

        require_room(self.folder, (_PLAN, _LOCK, *REPORT_FILES), self.sources)
        for name in REPORT_FOLDERS:
            require_writable(self.folder / name)
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / _LOCK, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.folder}: another comparison is writing here") from None
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be locked: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def joined(self, plan: Plan) -> Plan:
        """The plan, joined with the one that is there."""
        path = self.folder / _PLAN
        if path.exists():
            try:
                plan = self._with_stored_repairs(self._stored_plan(path)).extended(plan)
            except InputError:
                raise
            except ValueError as difference:
                advice = "Use another --out, or the settings that it was made with."
                raise InputError(
                    f"{self.folder} holds a different comparison: {difference}. {advice}"
                ) from None
        elif taken := [name for name in (*REPORT_FILES, "runs") if (self.folder / name).exists()]:
            raise InputError(f"{self.folder}: has {taken[0]} but no {_PLAN}. Use another --out.")
        return plan

    def adopt(self, plan: Plan, to_run: Iterable[Key]) -> None:
        """Store the plan, unless a case needs a file that it would write."""
        paths = [self.path(key, suffix) for key in to_run for suffix in (".csv", ".json")]
        paths += [self.folder / file for file in self.case_copies(plan)]
        require_spared(paths, self.sources)
        write_text(self.folder / _PLAN, to_json({"format": FOLDER_FORMAT, **plan.to_dict()}))

    def case_copies(self, plan: Plan) -> dict[str, Case]:
        """Those to write. A comparison that is resumed from its own copy leaves that as it is."""
        copies = {case_path(name): case for name, case in plan.cases.items()}
        in_use = needed((self.folder / file for file in copies), self.sources)
        return {
            file: case
            for file, case in copies.items()
            if not (self.folder / file in in_use and _holds(self.folder / file, case))
        }

    def _stored_plan(self, path: Path) -> Plan:
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["format"] == FOLDER_FORMAT:
                return Plan.from_dict(stored)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: cannot be read as a comparison's plan: {error!r}") from None
        raise InputError(f"{path}: format {stored['format']} needs a newer sths")

    def _with_stored_repairs(self, plan: Plan) -> Plan:
        """A plan names only the repairs that were asked for, but each run names its own."""
        methods = {}
        for label, entrant in plan.methods.items():
            runs = (self.load(key) for key in plan.keys() if key.method == label)  # noqa: SIM118
            repair = next((run.repair for run in runs if run and run.parameters), None)
            methods[label] = replace(entrant, stored_repair=repair)
        return replace(plan, methods=methods)

    def path(self, key: Key, suffix: str) -> Path:
        if key.method == BOUND:
            return self.folder / "bounds" / f"{file_name(key.case)}{suffix}"
        folder = self.folder / "runs" / file_name(key.case) / file_name(key.method)
        return folder / f"seed-{key.seed}{suffix}"

    def save(self, record: RunRecord, schedule: str | None) -> None:
        texts = {".csv": schedule, ".json": to_json(asdict(record))}
        write_together({self.path(record.key, end): text for end, text in texts.items() if text})

    def load(self, key: Key) -> RunRecord | None:
        """None for a run that is not there, or not whole, and so has to be made again."""
        try:
            stored = json.loads(self.path(key, ".json").read_text(encoding="utf-8"))
            record = RunRecord(**stored | {"history": tuple(map(tuple, stored["history"]))})
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        except OSError as error:
            raise InputError(
                f"{self.path(key, '.json')}: cannot be read: {error.strerror}"
            ) from None
        whole = not record.feasible or self.path(key, ".csv").exists()
        return record if whole and record.key == key else None


def _holds(file: Path, case: Case) -> bool:
    return is_case_file(file) and read_case(file) == case


def case_path(name: str) -> str:
    """That of a case's copy, within the folder."""
    return f"runs/{file_name(name)}/case.toml"


def plain_name(name: str) -> str:
    """As `file_name`, for what LaTeX must take, in which a tilde is a space."""
    return file_name(name).replace("~", "--").lstrip("-")


def file_name(name: str) -> str:
    """A file name that is safe on any system. Unless it is `name`, a hash sets it apart."""
    safe = re.sub(r"[^a-z0-9+_-]+", "-", name.lower())[:40]
    if safe == name and not re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name):
        return safe
    return f"{safe.strip('-')}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"
