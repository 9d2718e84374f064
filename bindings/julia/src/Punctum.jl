"""
Simulate, fit and check point processes.

```julia
model = hawkes([0.5, 0.2]; adjacency=[0.3 0; 0.2 0.4], kernel=exponential(2))
events = simulate(model; stop=1000, seed=1)
fit = fit_hawkes(events; stop=1000)
gof(fit, events; stop=1000).p_value
```

`names(Punctum)` lists the operations. Each returns a [`Punctum.Model`](@ref) or a
[`Punctum.Result`](@ref), or throws a [`PunctumError`](@ref). The option that other
languages call `end` is `stop`.

[`stream`](@ref), [`Simulator`](@ref) and [`Scheduler`](@ref) keep a state between calls.
"""
module Punctum

# Apart from the operations, so that none of their names can shadow one that it uses.
module Runtime

using Dates

include("location.jl")
include("errors.jl")
include("abi.jl")
include("arrow.jl")
include("timestamps.jl")
include("encode.jl")
include("decode.jl")
include("model.jl")
include("result.jl")
include("arguments.jl")
include("progress.jl")
include("call.jl")
include("handle.jl")
include("numbers.jl")
include("stream.jl")
include("simulator.jl")
include("scheduler.jl")

end

using .Runtime: Model, Result, Timestamps
using .Runtime: PunctumError, InputError, LimitError, FileError, ForkError, InternalError
using .Runtime: Stream, advance!, inject!, set_baseline!, checkpoint
using .Runtime: Scheduler, remove!, reschedule!, prune!, lower_bound, upper_bound
import .Runtime: Simulator

export PunctumError
export advance!, inject!, set_baseline!, checkpoint
export Scheduler, remove!, reschedule!, prune!, lower_bound, upper_bound

include("operations.jl")

"""
    intensity(simulator::Simulator[, nodes])

The intensities just after the present: a number for one label, or a vector for several. By
default they are those of `simulator.nodes`.
"""
intensity(simulator::Simulator; nodes=nothing) = Runtime.intensities(simulator, nodes)
intensity(simulator::Simulator, nodes) = Runtime.intensities(simulator, nodes)

end
