# Draws the panels whose axes are both places. No graphical parameter is changed, so the caller
# can add to a map in its own coordinates.

bar_inches <- c(gap = 0.15, width = 0.15, labels = 0.9)

map_shades <- function() grDevices::hcl.colors(256, "viridis")

draw_map <- function(layers, frame) {
  outline <- Find(function(layer) layer$kind == "outline", layers)
  coloured <- Find(function(layer) !is.null(layer$value) && nrow(layer$table) > 0, layers)
  on_image <- any(vapply(layers, function(layer) layer$kind == "image", TRUE))
  limits <- list(xlim = map_range(layers, "x"), ylim = map_range(layers, "y"))
  frame <- utils::modifyList(limits, frame)
  open_map(frame, if (is.null(coloured)) 0 else sum(bar_inches) * graphics::par("cex") - 0.2)
  for (layer in layers) {
    graphics::clip(frame$xlim[[1]], frame$xlim[[2]], frame$ylim[[1]], frame$ylim[[2]])
    switch(layer$kind,
      image = draw_image(layer$table, layer, outline),
      points = draw_places(layer$table, layer, on_image),
      outline = graphics::polygon(ring_path(layer)),
      painters[[layer$kind]](layer$table, layer)
    )
  }
  do.call(graphics::clip, as.list(graphics::par("usr")))
  draw_map_axes(frame)
  if (!is.null(coloured)) draw_colour_bar(value_range(coloured), coloured$value, frame)
}

map_range <- function(layers, axis) {
  places <- unlist(lapply(layers, function(layer) layer$table[[layer[[axis]]]]))
  grDevices::extendrange(finite_range(places), f = 0.02)
}

# Leaves some inches free on the right.
open_map <- function(frame, inches) {
  share <- min(inches / graphics::par("pin")[[1]], 0.5)
  frame$xlim[[2]] <- frame$xlim[[1]] + diff(frame$xlim) / (1 - share)
  bare <- list(type = "n", asp = 1, axes = FALSE, ann = FALSE, xaxs = "i", yaxs = "i")
  do.call(plot, c(list(frame$xlim, frame$ylim), utils::modifyList(frame, bare)))
}

ticks_within <- function(limits) {
  ticks <- pretty(limits)
  ticks[ticks >= min(limits) & ticks <= max(limits)]
}

draw_scale <- function(side, limits, position) {
  ticks <- ticks_within(limits)
  labels <- format(ticks, digits = 12, scientific = 4, trim = TRUE)
  graphics::axis(side, ticks, labels, pos = position, lwd = 0, lwd.ticks = 1)
}

# Equal scales leave part of the plot region empty, so the axes and titles move in to the map.
draw_map_axes <- function(frame) {
  x <- frame$xlim
  y <- frame$ylim
  region <- graphics::par("usr")
  left <- diff(graphics::grconvertX(c(region[[1]], x[[1]]), to = "lines"))
  below <- diff(graphics::grconvertY(c(region[[3]], y[[1]]), to = "lines"))
  graphics::rect(x[[1]], y[[1]], x[[2]], y[[2]], border = "grey60", xpd = TRUE)
  draw_scale(1, x, y[[1]])
  draw_scale(2, y, x[[1]])
  size <- graphics::par("cex")
  line <- graphics::par("mgp")[[1]]
  write <- function(text, ...) if (length(text) > 0) graphics::mtext(text, ...)
  write(frame$xlab, 1, line - below, at = mean(x), cex = size)
  write(frame$ylab, 2, line - left, at = mean(y), cex = size, las = 0)
  write(frame$main, 3, 1.2 - below, at = mean(x), cex = 1.2 * size, font = 2)
}

# The vertices of an outline, with NA between its rings.
ring_path <- function(layer) {
  rings <- split(seq_len(nrow(layer$table)), row_groups(layer$table, layer))
  rows <- utils::head(unlist(lapply(rings, c, NA), use.names = FALSE), -1)
  list(x = layer$table[[layer$x]][rows], y = layer$table[[layer$y]][rows])
}

value_range <- function(layer) {
  limits <- finite_range(layer$table[[layer$value]])
  even <- diff(limits) <= 1e-9 * max(abs(limits))
  if (even) limits + c(-0.1, 0.1) * if (limits[[1]] == 0) 1 else abs(limits[[1]]) else limits
}

draw_places <- function(data, layer, on_image) {
  size <- min(max(sqrt(200 / nrow(data)), 0.15), 0.8)
  colours <- "grey15"
  if (!is.null(layer$value)) {
    limits <- value_range(layer)
    shades <- map_shades()
    share <- (data[[layer$value]] - limits[[1]]) / diff(limits)
    colours <- shades[1 + round(share * (length(shades) - 1))]
  }
  # No one colour shows against every shade of an image.
  graphics::points(data[[layer$x]], data[[layer$y]],
    pch = 21, cex = size, bg = colours, col = if (on_image) "white" else colours, lwd = size
  )
}

# Each cell's place along an axis, and the edges of all. A lone cell spans the window.
grid_cells <- function(centres, vertices) {
  distinct <- sort(unique(centres))
  step <- if (length(distinct) > 1) min(diff(distinct)) else diff(finite_range(vertices))
  places <- 1 + round((centres - distinct[[1]]) / step)
  ends <- range(distinct) + c(-0.5, 0.5) * step
  list(places = places, edges = seq(ends[[1]], ends[[2]], length.out = max(places) + 1))
}

draw_image <- function(data, layer, outline) {
  if (nrow(data) == 0) {
    return()
  }
  window <- if (!is.null(outline)) ring_path(outline)
  x <- grid_cells(data[[layer$x]], window$x)
  y <- grid_cells(data[[layer$y]], window$y)
  values <- matrix(NA_real_, max(x$places), max(y$places))
  values[cbind(x$places, y$places)] <- data[[layer$value]]
  able <- identical(grDevices::dev.capabilities("rasterImage")$rasterImage, "yes")
  graphics::image(x$edges, y$edges, values,
    zlim = value_range(layer), col = map_shades(), add = TRUE, useRaster = able
  )
  if (!is.null(window)) cover_outside(window, x$edges, y$edges)
}

# Cells that the boundary crosses reach beyond it.
cover_outside <- function(window, x, y) {
  x <- grDevices::extendrange(c(x, window$x))
  y <- grDevices::extendrange(c(y, window$y))
  paper <- if (graphics::par("bg") == "transparent") "white" else graphics::par("bg")
  graphics::polypath(c(x[c(1, 2, 2, 1)], NA, window$x), c(y[c(1, 1, 2, 2)], NA, window$y),
    col = paper, border = NA, rule = "evenodd"
  )
}

draw_colour_bar <- function(limits, label, frame) {
  x <- frame$xlim[[2]] + graphics::xinch(cumsum(bar_inches) * graphics::par("cex"))
  y <- frame$ylim
  shades <- map_shades()
  # Each strip runs to the top, so that no seam shows between them.
  bottoms <- y[[1]] + diff(y) * (seq_along(shades) - 1) / length(shades)
  graphics::rect(x[[1]], bottoms, x[[2]], y[[2]], col = shades, border = NA, xpd = NA)
  graphics::rect(x[[1]], y[[1]], x[[2]], y[[2]], xpd = NA)
  ticks <- ticks_within(limits)
  at <- y[[1]] + diff(y) * (ticks - limits[[1]]) / diff(limits)
  labels <- format(ticks, trim = TRUE)
  graphics::axis(4, at, labels,
    pos = x[[2]], lwd = 0, lwd.ticks = 1, tcl = -0.3, mgp = c(0, 0.5, 0), las = 1, xpd = NA
  )
  beyond <- x[[2]] + max(graphics::strwidth(labels)) + graphics::strwidth("m")
  graphics::text(beyond, mean(y), label, srt = 90, adj = c(0.5, 1), xpd = NA)
}
