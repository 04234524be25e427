"""Argument checks, printing, warnings, compilation and safe writes. This layer knows no optics."""

from ._defaults import set_defaults

# isort: split
# For the packages above. These are no part of the public interface.
from ._arrays import (
    Function,
    abs2,
    aligned,
    bytes_in,
    fused,
    in_precision_of,
    is_key,
    known_array,
    phasor,
    rectangular,
    safe_abs,
    safe_divide,
    safe_sqrt,
    scale,
    select,
    stacked,
    without_gradient,
    zeros,
)
from ._batching import one_at_a_time
from ._block import Block
from ._checks import (
    Converter,
    Scalar,
    Vector,
    as_band,
    as_choice,
    as_constant,
    as_count,
    as_length,
    as_wavelength,
    checked,
    checked_in_any_precision,
    nonnegative,
    positive,
    real,
    require_x64,
    share,
    unchecked,
)
from ._classes import home, is_outdated, subclasses
from ._compile import Compiled, Trace, as_operand, forward_mode, jit, one_program, traced_once
from ._context import setting
from ._diagnostic import (
    FINDS_GRIDS,
    NOT_THE_GRIDS,
    Clue,
    Diagnostic,
    Diagnostics,
    PropagationError,
    SamplingWarning,
    as_reported,
    is_clue,
    is_failure,
    key_for,
    merged,
    naming_regrid_for,
)
from ._diagnostic_table import DiagnosticTable, larger_rows
from ._diagnostic_text import as_exceptions, as_rows, from_json, to_json
from ._disk_cache import machine
from ._executable import Executable, executable
from ._exp import fast_exp
from ._files import replacing, write_together
from ._fingerprint import Fingerprint, Verdict
from ._gradients import amplitude_of, clipped, refuse_gradient
from ._implicit import fixed_point, not_differentiable
from ._internals import (
    Program,
    any_in_batch,
    ffts_saveable,
    hoisted,
    is_traced,
    known_values,
    long_loop,
    on_the_spot,
    quiet_callbacks,
    tracing,
    unwritten,
)
from ._iteration import Anderson, rounds
from ._jumps import can_jump, jumps_of, refuse_moving_jumps
from ._krylov import MOST_PRODUCTS, outermost_eigenpair, solve_linear
from ._memory import capacity, require_memory
from ._placeholders import (
    Deferred,
    Free,
    Varying,
    derived,
    holds_free,
    holds_param,
    holds_varying,
    is_placeholder,
    profiles_in,
    resolve,
    start_values,
    values_at,
)
from ._plan import on_device, type_of
from ._printing import prefix_for, show, show_band, show_wavelength, summary, table, with_notes
from ._progress import Progress, progress_of, shown_as_compiling
from ._reverse_rule import with_reverse_rule
from ._tracer_errors import TRACER_ERRORS, plain_errors, remedy_for
from ._warnings import (
    Reports,
    announce,
    collect_diagnostics,
    deliver,
    hold_reports,
    refusal_in,
    warn,
    warn_above,
)
