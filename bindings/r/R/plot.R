# Draws the panels that the registry declares for a result.

most_labels <- 30
most_legend_entries <- 10
most_lines <- 100

plot.punctum_result <- function(x, which = NULL, ...) {
  panels <- lapply(registry_entry(x)$panels, with_tables, x)
  panels <- alone_or_all(Filter(function(panel) has_content(panel, x), panels))
  if (length(panels) == 0) abort("this result has nothing to plot")
  if (!all(which %in% seq_along(panels))) abort("plot: which must be from 1 to ", length(panels))
  if (length(which) > 0) panels <- panels[which]
  if (length(panels) > 1 && all(graphics::par("mfrow") == 1)) {
    old <- graphics::par(mfrow = c(1, length(panels)))
    on.exit(graphics::par(old))
  }
  for (panel in panels) {
    frame <- list(main = panel$title, xlab = panel$xlabel, ylab = panel$ylabel)
    if (nzchar(panel$ylabel_from)) frame$ylab <- output(x, panel$ylabel_from)
    if (panel$pole) frame$ylim <- below_pole(panel$layers[[length(panel$layers)]])
    frame <- utils::modifyList(frame, list(...))
    data <- output(x, panel$data)
    if (panel$map) {
      draw_map(panel$layers, frame)
    } else if (is.data.frame(data)) {
      draw_layers(panel$layers, frame)
    } else {
      draw_matrix(data, output(x, panel$layers[[1]]$x), frame)
    }
  }
  invisible(x)
}

alone_or_all <- function(panels) {
  alone <- Filter(function(panel) isTRUE(panel$alone), panels)
  if (length(alone) > 0) alone else panels
}

# Gives each layer of a panel its table, and leaves out those that lack it or a column.
with_tables <- function(panel, result) {
  layers <- lapply(panel$layers, function(layer) {
    source <- c(layer[["data"]], panel$data)[[1]]
    c(layer, list(own = source == panel$data, table = output(result, source)))
  })
  panel$layers <- Filter(is_drawable, layers)
  panel
}

is_drawable <- function(layer) {
  columns <- switch(layer$kind,
    matrix = NULL,
    fan = layer$x,
    c(layer$x, layer$y, layer$value)
  )
  !is.null(layer$table) && all(columns %in% names(layer$table))
}

# An empty pattern still has a window to show.
has_content <- function(panel, result) {
  any(vapply(panel$layers, `[[`, TRUE, "own")) &&
    (panel$map || NROW(output(result, panel$data)) > 0)
}

colour <- function(i, alpha = 1) {
  colours <- grDevices::palette.colors(palette = "Tableau 10")
  grDevices::adjustcolor(colours[[(i - 1) %% length(colours) + 1]], alpha)
}

# Each row's combination of the grouping columns, as a factor.
row_groups <- function(data, layer) {
  codes <- rep(1, nrow(data))
  columns <- intersect(layer$groups, names(data))
  for (name in columns) codes <- codes * (nrow(data) + 1) + as.integer(factor(data[[name]]))
  used <- sort(unique(codes))
  first <- match(used, codes)
  labels <- character(length(used))
  for (name in columns) labels <- trimws(paste(labels, name, data[[name]][first]))
  structure(match(codes, used), levels = make.unique(labels), class = "factor")
}

# The rows of each group, in order of x.
group_rows <- function(data, layer) {
  groups <- row_groups(data, layer)
  if (nlevels(groups) > most_lines) {
    abort(nlevels(groups), " lines are too many to plot; the limit is ", most_lines)
  }
  rows <- order(data[[layer$x]])
  split(rows, groups[rows])
}

fan_columns <- function(data, layer) grep(paste0("^", layer$y, "[0-9]"), names(data), value = TRUE)

curve_columns <- function(data, layer) c(intersect(layer$columns, names(data)), layer$y)

heights <- function(layer) {
  data <- layer$table
  switch(layer$kind,
    curves = unlist(data[curve_columns(data, layer)], use.names = FALSE),
    raster = c(0.5, nlevels(row_groups(data, layer)) + 0.5),
    tracks = c(-0.5, max(data[[layer$y2]]) + 0.5),
    fan = unlist(data[fan_columns(data, layer)], use.names = FALSE),
    bars = c(0, data[[layer$y]]),
    unlist(data[c(layer$y, layer$y2)], use.names = FALSE)
  )
}

finite_range <- function(values) {
  values <- values[is.finite(values)]
  if (length(values) > 0) range(values) else c(0, 1)
}

# The limits that cut off curves soaring near 0, or NULL if they do not.
below_pole <- function(layer) {
  x <- layer$table[[layer$x]]
  y <- heights(layer)
  top <- 2 * max(y[rep_len(x > max(x) / 20, length(y))], 0, na.rm = TRUE)
  if (top > 0 && top < max(y, na.rm = TRUE)) c(min(y, 0, na.rm = TRUE), top)
}

draw_layers <- function(layers, frame) {
  x <- finite_range(do.call(c, lapply(layers, function(layer) layer$table[[layer$x]])))
  y <- finite_range(unlist(lapply(layers, heights)))
  in_rows <- layers[[1]]$kind %in% c("raster", "tracks")
  axes <- if (in_rows) list(ylim = rev(y), yaxt = "n") else list()
  do.call(plot, c(list(x, y, type = "n"), utils::modifyList(axes, frame)))
  for (layer in layers) painters[[layer$kind]](layer$table, layer)
}

draw_line <- function(data, layer) {
  groups <- group_rows(data, layer)
  for (i in seq_along(groups)) {
    rows <- groups[[i]]
    type <- if (length(rows) == 1) "p" else "l"
    graphics::lines(data[[layer$x]][rows], data[[layer$y]][rows], type = type, col = colour(i))
  }
  if (length(groups) > 1 && length(groups) <= most_legend_entries) {
    colours <- vapply(seq_along(groups), colour, "")
    key <- list(legend = names(groups), col = colours, lty = 1, bty = "n")
    place <- emptiest_place(key, as.numeric(data[[layer$x]]), data[[layer$y]])
    do.call(graphics::legend, c(place, key))
  }
}

# The place for a legend that hides the fewest of the points x and y.
emptiest_place <- function(key, x, y) {
  places <- c("topleft", "topright", "bottomright", "bottomleft", "right", "left")
  hidden <- vapply(places, function(place) {
    box <- do.call(graphics::legend, c(place, key, plot = FALSE))$rect
    sum(x >= box$left & x <= box$left + box$w & y <= box$top & y >= box$top - box$h, na.rm = TRUE)
  }, 0)
  places[[which.min(hidden)]]
}

draw_curves <- function(data, layer) {
  columns <- curve_columns(data, layer)
  solid <- seq_len(length(columns) - 1)
  key <- list(
    legend = columns, col = c(vapply(solid, colour, ""), "grey30"),
    lty = c(rep(1, length(solid)), 2), lwd = c(rep(1.8, length(solid)), 1), bty = "n"
  )
  x <- data[[layer$x]]
  for (i in c(length(columns), solid)) {
    graphics::lines(x, data[[columns[[i]]]],
      type = if (length(x) == 1) "p" else "l",
      col = key$col[[i]], lty = key$lty[[i]], lwd = key$lwd[[i]]
    )
  }
  do.call(graphics::legend, c(emptiest_place(key, x, as.matrix(data[columns])), key))
}

draw_points <- function(data, layer) {
  graphics::points(data[[layer$x]], data[[layer$y]], pch = 20, cex = 0.7, col = colour(2))
}

draw_bars <- function(data, layer) {
  x <- data[[layer$x]]
  graphics::segments(x, 0, x, data[[layer$y]], lwd = 6, lend = "butt", col = colour(2))
}

draw_band <- function(data, layer) {
  groups <- group_rows(data, layer)
  lower <- data[[layer$y]]
  upper <- data[[layer$y2]]
  for (i in seq_along(groups)) {
    defined <- is.finite(lower + upper)[groups[[i]]]
    for (rows in split(groups[[i]][defined], cumsum(!defined)[defined])) {
      x <- data[[layer$x]][c(rows, rev(rows))]
      graphics::polygon(x, c(lower[rows], upper[rev(rows)]), col = colour(i, 0.2), border = NA)
    }
  }
}

draw_fan <- function(data, layer) {
  columns <- fan_columns(data, layer)
  for (i in seq_len(length(columns) %/% 2)) {
    draw_band(data, utils::modifyList(layer, list(y = columns[[i]], y2 = rev(columns)[[i]])))
  }
}

label_axis <- function(side, labels, ...) {
  if (length(labels) <= most_labels) graphics::axis(side, seq_along(labels), labels, ...)
}

draw_raster <- function(data, layer) {
  groups <- row_groups(data, layer)
  x <- data[[layer$x]]
  rows <- as.integer(groups)
  graphics::segments(x, rows - 0.3, x, rows + 0.3, lwd = 0.5, col = colour(1))
  label_axis(2, levels(groups), tick = FALSE)
}

draw_reference <- function(data, layer) {
  groups <- group_rows(data, layer)
  for (i in seq_along(groups)) {
    rows <- groups[[i]]
    graphics::lines(data[[layer$x]][rows], data[[layer$y]][rows], lty = 2, col = colour(i))
  }
}

draw_tracks <- function(data, layer) {
  groups <- group_rows(data, layer)
  track <- data[[layer$y2]]
  y <- track + 0.2 - 0.65 * data[[layer$y]] / max(data[[layer$y]], .Machine$double.xmin)
  for (rows in groups) graphics::lines(data[[layer$x]][rows], y[rows], col = colour(1))
  if (length(groups) <= most_labels) {
    graphics::axis(2, track[vapply(groups, `[[`, 0L, 1)], names(groups), tick = FALSE)
  }
}

draw_ticks <- function(data, layer) {
  x <- data[[layer$x]]
  track <- data[[layer$y]]
  graphics::segments(x, track + 0.25, x, track + 0.45, lwd = 0.5, col = "grey15")
}

painters <- list(
  line = draw_line, points = draw_points, bars = draw_bars, band = draw_band, fan = draw_fan,
  raster = draw_raster, curves = draw_curves, reference = draw_reference, tracks = draw_tracks,
  ticks = draw_ticks
)

# The first row is at the top, as when the matrix is printed.
draw_matrix <- function(values, labels, frame) {
  limits <- finite_range(c(0, values))
  if (limits[[1]] == limits[[2]]) limits <- c(0, 1)
  shades <- grDevices::hcl.colors(64, "Blues 3", rev = TRUE)
  if (limits[[1]] < 0) {
    limits <- c(-1, 1) * max(abs(limits))
    shades <- grDevices::hcl.colors(65, "RdBu") # an odd number, so that 0 has the neutral shade
  }
  picture <- list(
    x = 0:ncol(values) + 0.5, y = 0:nrow(values) + 0.5, z = t(values), zlim = limits,
    ylim = c(nrow(values), 0) + 0.5, col = shades, axes = FALSE
  )
  picture <- utils::modifyList(picture, frame)
  do.call(graphics::image, picture)
  graphics::box()
  label_axis(1, as.character(labels))
  label_axis(2, as.character(labels))
  ends <- picture$col[c(1, length(picture$col))]
  graphics::legend("bottomright", format(picture$zlim, digits = 3),
    fill = ends, horiz = TRUE, bty = "n", inset = c(0, 1), xpd = NA, cex = 0.8
  )
}
