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

end

using .Runtime: Model, Result, Timestamps
using .Runtime: PunctumError, InputError, LimitError, FileError, ForkError, InternalError

export PunctumError

include("operations.jl")

end
