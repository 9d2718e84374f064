# Builds the shared library, unless there is a prebuilt one: in the enclosing checkout or, since
# Pkg.add fetches this folder alone, in a temporary clone.

include(joinpath("..", "src", "location.jl"))

# A build's environment has only the package's own dependencies.
push!(LOAD_PATH, "@stdlib")
import Pkg

function require_tools(tools...)
    for tool in tools
        Sys.which(tool) === nothing && error(
            "building Punctum needs $(join(tools, ", ")) and a C compiler, but $tool is not on PATH; " *
            "install it, or set PUNCTUM_LIBRARY to a prebuilt library",
        )
    end
end

"The latest commit of the revision with this very package, as a branch may have moved on."
function matching_commit(git::Cmd, package)
    for commit in readlines(`$git rev-list $(package.git_revision) --`)
        tree = readchomp(ignorestatus(`$git rev-parse --quiet --verify $commit:bindings/julia`))
        tree == package.tree_hash && return commit
    end
    error("$(package.git_revision) no longer has this version of Punctum; run Pkg.update()")
end

function build_from_clone()
    package = only(filter(info -> info.name == "Punctum", collect(values(Pkg.dependencies()))))
    package.git_source === nothing && error(
        "Punctum is neither inside a checkout of punctum nor added from its git repository; " *
        "set PUNCTUM_LIBRARY to a prebuilt library",
    )
    require_tools("git", "go", "make")
    mktempdir() do folder
        clone, source = joinpath(folder, "clone"), joinpath(folder, "source")
        run(`git clone --quiet --bare -- $(package.git_source) $clone`)
        git = `git --git-dir=$clone`
        run(`$git worktree add --detach $source $(matching_commit(git, package))`)
        run(`make -C $source shared`)
        mkpath(dirname(built_library()))
        cp(library_in(joinpath(source, ".build")), built_library(); force=true)
    end
end

if prebuilt_library() === nothing
    if in_checkout()
        require_tools("go", "make")
        run(`make -C $(checkout()) shared`)
    else
        build_from_clone()
    end
end
library_path()
