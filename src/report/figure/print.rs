//! Converts a figure's SVG to PDF or PNG. Only one built-in font is used, so that every machine
//! gives the same bytes.

use super::failure;
use nltc_core::error::Result;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};
use std::sync::{Arc, LazyLock};

const PDF_HEADER: &[u8] = b"%PDF-1.5";
const METRES_PER_INCH: f32 = 0.0254;
const DOTS_PER_INCH: f32 = 300.0;
/// The resolution at which the SVG is parsed, so that its units are points.
const POINTS_PER_INCH: f32 = 72.0;

/// DejaVu Sans Condensed is about as wide as Helvetica, and has Greek letters and raised digits.
static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(
        dejavu::sans_condensed::regular(),
    )));
    let family = fonts
        .faces()
        .flat_map(|face| &face.families)
        .map(|(name, _)| name.clone())
        .next();
    fonts.set_sans_serif_family(family.unwrap_or_default());
    Arc::new(fonts)
});

fn tree(svg: &str) -> Result<Tree> {
    Tree::from_str(
        svg,
        &Options {
            fontdb: FONTS.clone(),
            dpi: POINTS_PER_INCH,
            ..Options::default()
        },
    )
    .map_err(|error| failure("convert", error))
}

pub(super) fn pdf(svg: &str) -> Result<Vec<u8>> {
    let mut pdf = svg2pdf::to_pdf(
        &tree(svg)?,
        svg2pdf::ConversionOptions::default(),
        svg2pdf::PageOptions {
            dpi: POINTS_PER_INCH,
        },
    )
    .map_err(|error| failure("convert", error))?;
    // svg2pdf declares version 1.7, which pdfTeX warns about. A figure uses nothing newer than 1.5.
    pdf[..PDF_HEADER.len()].copy_from_slice(PDF_HEADER);
    Ok(pdf)
}

pub(super) fn png(svg: &str) -> Result<Vec<u8>> {
    let tree = tree(svg)?;
    let scale = DOTS_PER_INCH / POINTS_PER_INCH;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|points| (points * scale).round() as u32);
    let mut pixels =
        Pixmap::new(width, height).ok_or_else(|| failure("convert", "it has no size"))?;
    pixels.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixels.as_mut(),
    );
    encoded(&pixels).map_err(|error| failure("convert", error))
}

/// Encodes opaque pixels as a PNG file that states its resolution.
fn encoded(pixels: &Pixmap) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    let per_metre = (DOTS_PER_INCH / METRES_PER_INCH).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.data())?;
    writer.finish()?;
    Ok(bytes)
}
