package ops

import "slices"

func init() {
	register(&Operation{
		Name:   "describe_model",
		Title:  "The parameters of a model",
		Doc:    "Lists what a model, kernel, graph or checkpoint consists of. Bindings use it to print a model and to read its attributes.",
		Params: []Param{modelParam},
		Outputs: slices.Concat([]Output{
			{Name: "family", Kind: KindText, Doc: "The name of the constructor."},
			{Name: "background", Kind: KindText, Optional: true, Doc: "The first nodes and their baselines, for people to read."},
			{Name: "kernel", Kind: KindText, Optional: true, Doc: "The kernel and its parameters."},
			{Name: "time_unit", Kind: KindText, Optional: true, Doc: "The unit of time, if the model has one."},
			{Name: "graph", Kind: KindText, Optional: true, Doc: "The rule of a graph, or of a procedural model, for people to read."},
			{Name: "procedural", Kind: KindBool, Optional: true, Doc: "Beside `graph`: whether the edges are made again each time. " +
				"A procedural model has no `edges` or `adjacency`, and above 2^24 edges no `spectral_radius`."},
			{Name: "time", Kind: KindNumber, Optional: true, Doc: "The time of a checkpoint."},
			{Name: "delay", Kind: KindNumber, Optional: true, Doc: "The delay, if all edges have the same one."},
		}, hawkesOutputs, []Output{
			{Name: "refractory", Kind: KindArray, Optional: true, Doc: "Each node's refractory period, if any has one. For `sspsf`, one number."},
			{Name: "marks", Kind: KindArray, Optional: true, Doc: "The values from which marks are drawn, if they scale excitation."},
			markPowerOutput,
		}, patternOutputs, etasDescription, sspsfDescription, fieldDescription, signedDescription, graphKernelDescription),
		Plot: []Panel{adjacencyPanel, {Title: "Intensity", Data: "raster", XLabel: "x", YLabel: "y", Map: true,
			Layers: []Layer{{Kind: "image", X: "x", Y: "y", Value: "intensity"}}}},
		Example: modelExample.then("description", "describe_model", "model", Ref{"model"}),
		run:     verb(process.describe),
	})
}
