//! A figure as a whole pgfplots picture, in the data's own coordinates and the document's own font.

use super::axis::Ruler;
use super::layout::{Entry, FigureLayout, PALETTE, Place, Spot};
use super::{Line, Mark, Marker, Series};
use crate::formats::escape::{CYRILLIC_ENCODING, latex};
use nltc_core::numeric::significant;

/// The pgfplots marks nearest to the SVG's marker shapes, each with its rotation in degrees.
const SHAPES: [(&str, u32); 8] = [
    ("", 0),
    ("square", 0),
    ("triangle", 0),
    ("diamond", 0),
    ("triangle", 180),
    ("pentagon", 0),
    ("triangle", 90),
    ("triangle", 270),
];

/// A picture under a comment that says which packages it needs.
pub(super) fn with_header(picture: &str) -> String {
    let mut header =
        "% A figure by nltc. It needs \\usepackage{pgfplots}; put it in a figure with \\input.\n"
            .to_owned();
    if picture.contains(CYRILLIC_ENCODING) {
        header += "% With pdfLaTeX, its Cyrillic text also needs \\usepackage[T2A,T1]{fontenc}.\n";
    }
    header + picture
}

pub(super) fn picture(layout: &FigureLayout) -> String {
    let mut lines = vec![
        "\\begin{tikzpicture}".to_owned(),
        "\\pgfplotsset{compat=1.14}".to_owned(),
    ];
    for (index, [red, green, blue]) in PALETTE.into_iter().enumerate() {
        lines.push(format!(
            "\\definecolor{{nltc{index}}}{{RGB}}{{{red},{green},{blue}}}"
        ));
    }
    lines.push(format!(
        "\\begin{{axis}}[\n  {}\n]",
        axis_options(layout).join(",\n  ")
    ));
    for series in &layout.figure.series {
        lines.extend(plots(layout, series));
    }
    if let Some((note, end)) = layout.note() {
        let at = relative(layout, end);
        lines.push(format!(
            "\\node[anchor=east, inner sep=0pt] at {at} {{{}}};",
            latex(note)
        ));
    }
    for number in layout.numbers() {
        if let Some(end) = number.placed.leader {
            lines.push(format!(
                "\\draw[darkgray, very thin] {} -- {};",
                relative(layout, number.marker),
                relative(layout, end)
            ));
        }
        lines.push(format!(
            "\\node[font=\\scriptsize] at {} {{{}}};",
            relative(layout, number.placed.centre),
            number.text
        ));
    }
    // pgfplots fills its legend row by row.
    for row in 0..layout.legend.first().map_or(0, Vec::len) {
        lines.extend(
            layout
                .legend
                .iter()
                .map(|column| legend_entry(column.get(row))),
        );
    }
    lines.extend(["\\end{axis}".to_owned(), "\\end{tikzpicture}%\n".to_owned()]);
    lines.join("\n")
}

fn axis_options(layout: &FigureLayout) -> Vec<String> {
    let [left, top, right, bottom] = layout.frame;
    let margins = layout.points(layout.width - right + left) + 4.0;
    let whole = layout
        .figure
        .width
        .map_or("\\linewidth".to_owned(), |points| format!("{points:.1}bp"));
    let mut options = vec![
        format!("scale only axis, width={whole}-{margins:.1}bp, height={:.1}bp", layout.points(bottom - top)),
        "font=\\footnotesize, axis on top=false, scaled ticks=false, clip marker paths=false".to_owned(),
        "grid=major, grid style={black!15}, tick style={black}, major tick length=3pt, minor tick length=1.5pt".to_owned(),
        format!("legend columns={}, legend cell align=left", layout.legend.len().max(1)),
        "legend style={draw=none, inner sep=0pt, row sep=-1pt, cells={align=left}, /tikz/every even column/.append style={column sep=4pt}}"
            .to_owned(),
        // Centre the legend under the whole picture, allowing for the axis labels on the left.
        format!(
            "legend style={{at={{(0.5,0)}}, anchor=north, xshift=-{:.1}bp, yshift=-30bp}}",
            layout.points(left - (layout.width - right)) / 2.0
        ),
    ];
    for (name, ruler, axis) in [
        ("x", &layout.x, &layout.figure.x),
        ("y", &layout.y, &layout.figure.y),
    ] {
        let mode = if ruler.logarithmic { "log" } else { "normal" };
        let [least, most] = [0.0, 1.0].map(|place| number(ruler, place));
        options.push(format!(
            "{name}mode={mode}, {name}min={least}, {name}max={most}, {name}label={{{}}}",
            latex(&axis.label)
        ));
        let places = |is_major: bool| {
            let ticks = ruler
                .ticks
                .iter()
                .filter(|(_, label)| label.is_some() == is_major);
            ticks
                .map(|(place, _)| number(ruler, *place))
                .collect::<Vec<_>>()
                .join(",")
        };
        let labels: Vec<String> = ruler
            .ticks
            .iter()
            .filter_map(|(_, label)| Some(format!("{{{}}}", latex(label.as_ref()?))))
            .collect();
        options.push(format!(
            "{name}tick={{{}}}, {name}ticklabels={{{}}}",
            places(true),
            labels.join(",")
        ));
        options.extend(
            ruler
                .logarithmic
                .then(|| format!("minor {name}tick={{{}}}", places(false))),
        );
    }
    options
}

fn number(ruler: &Ruler, place: f64) -> String {
    let value = significant(ruler.value(place.clamp(0.0, 1.0)), 7);
    let span = (ruler.value(1.0) - ruler.value(0.0)).abs();
    // Floating-point rounding can leave a tiny value where zero was meant.
    if !ruler.logarithmic && value.abs() < 1e-9 * span {
        "0".to_owned()
    } else {
        format!("{value:?}")
    }
}

fn coordinates(layout: &FigureLayout, places: impl IntoIterator<Item = Place>) -> String {
    let pair = |[x, y]: Place| format!("({},{})", number(&layout.x, x), number(&layout.y, y));
    format!(
        "coordinates {{{}}};",
        places.into_iter().map(pair).collect::<Vec<_>>().join(" ")
    )
}

fn relative(layout: &FigureLayout, (x, y): Spot) -> String {
    let [left, top, right, bottom] = layout.frame;
    format!(
        "(rel axis cs:{:.4},{:.4})",
        (x - left) / (right - left),
        (bottom - y) / (bottom - top)
    )
}

fn colour(index: Option<usize>) -> String {
    index.map_or("black".to_owned(), |index| {
        format!("nltc{}", index % PALETTE.len())
    })
}

fn line_style(line: Line) -> &'static str {
    match line {
        Line::None => "only marks",
        Line::Solid | Line::Region => "line width=0.9pt",
        Line::Dashed => "line width=0.8pt, densely dashed",
        Line::Dotted => "line width=0.8pt, densely dotted",
        Line::Thin => "line width=0.45pt",
        Line::Limit => "line width=0.55pt, dash pattern=on 7pt off 2.3pt",
        Line::DensityLimit => "line width=0.55pt, dash pattern=on 2.3pt off 2.3pt",
    }
}

fn marker_style(marker: Option<Marker>) -> String {
    let (shape, fill) = match marker {
        None => return "no markers".to_owned(),
        Some(Marker::Ring) => return "mark=o, mark size=4.8pt".to_owned(),
        Some(Marker::Cross) => {
            return "mark=x, mark size=3.2pt, mark options={solid, semithick}".to_owned();
        }
        Some(Marker::Filled(shape)) => (shape, ""),
        Some(Marker::Hollow(shape)) => (shape, ", fill=white"),
    };
    let (name, turn) = SHAPES[shape % SHAPES.len()];
    let size = if ["", "square"].contains(&name) {
        1.9
    } else {
        2.6
    };
    format!("mark={name}*, mark size={size}pt, mark options={{solid, thin, rotate={turn}{fill}}}")
}

fn plots(layout: &FigureLayout, series: &Series) -> Vec<String> {
    let plot = |style: &str, places: Vec<Place>| {
        format!(
            "\\addplot[forget plot, {}, {style}] {}",
            colour(series.colour),
            coordinates(layout, places)
        )
    };
    let place = |mark: &Mark| layout.place(mark.x, mark.y);
    let mut plots = Vec::new();
    if series.line == Line::Region {
        let style = "draw=none, fill=nltc0, fill opacity=0.06";
        plots.push(plot(style, layout.outline(series)));
    }
    plots.extend(
        layout
            .strokes(series)
            .into_iter()
            .map(|stroke| plot(line_style(series.line), stroke)),
    );
    let (bounds, measured): (Vec<&Mark>, Vec<&Mark>) =
        layout.visible(series).partition(|mark| mark.is_bound);
    for mark in &measured {
        let ends = mark
            .interval
            .map(|ends| ends.map(|end| layout.place(mark.x, end)).to_vec());
        plots.extend(ends.map(|ends| plot("thin, mark=-, mark size=1.7pt", ends)));
    }
    for mark in &bounds {
        plots.push(plot("thin, |->", vec![place(mark), [place(mark)[0], 0.02]]));
    }
    if let Some(marker) = series.marker {
        // A bound's marker is drawn on the axis, so that it cannot be mistaken for a measurement.
        let on_axis: Vec<Place> = bounds.iter().map(|mark| [place(mark)[0], 0.0]).collect();
        for (marker, places) in [
            (marker, measured.into_iter().map(place).collect()),
            (marker.hollow(), on_axis),
        ] {
            if !places.is_empty() {
                plots.push(plot(
                    &format!("only marks, {}", marker_style(Some(marker))),
                    places,
                ));
            }
        }
    }
    plots
}

fn legend_entry(entry: Option<&Entry>) -> String {
    let image = match entry.map(|entry| entry.series) {
        None => "empty legend".to_owned(),
        Some(None) => {
            "legend image code/.code={\\draw[thin, |->] (0.3cm,0.12cm) -- (0.3cm,-0.12cm);}"
                .to_owned()
        }
        Some(Some(series)) => {
            format!(
                "{}, {}, {}",
                colour(series.entry_colour()),
                line_style(series.line),
                marker_style(series.marker)
            )
        }
    };
    // The braces keep a name that starts with a bracket from being read as an option.
    let lines: Vec<String> = entry
        .iter()
        .flat_map(|entry| &entry.lines)
        .map(|line| format!("{{{}}}", latex(line)))
        .collect();
    format!(
        "\\addlegendimage{{{image}}}\\addlegendentry{{{}}}",
        lines.join("\\\\")
    )
}
