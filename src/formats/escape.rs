//! Escapes users' text for each output format, so that it is never read as markup.

use nltc_core::error::printable;
use std::collections::HashSet;

/// Escapes text for HTML and SVG, as content or in a quoted attribute.
pub(crate) fn xml(text: &str) -> String {
    replace(text, |c| match c {
        '&' => Some("&amp;".into()),
        '<' => Some("&lt;".into()),
        '>' => Some("&gt;".into()),
        '"' => Some("&quot;".into()),
        '\'' => Some("&#39;".into()),
        _ => None,
    })
}

/// Escapes text for Markdown. A web address becomes an explicit link, because GitHub would link it
/// anyway and would keep any escaping backslashes in the address.
pub(crate) fn markdown(text: &str) -> String {
    let plain = |text: &str| {
        replace(text, |c| match c {
            '&' | '<' | '>' => Some(xml(&c.to_string())),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '@' => {
                Some(format!("\\{c}"))
            }
            _ => None,
        })
    };
    let mut escaped = String::new();
    let mut rest = text.trim();
    while let Some(start) = start_of_address(rest) {
        let address = web_address(&rest[start..]);
        escaped += &plain(&rest[..start]);
        if starts_with_any_case(address, "www") {
            // A `!` before the bracket would make the link an image.
            if escaped.ends_with('!') {
                escaped.insert(escaped.len() - 1, '\\');
            }
            let destination = address.replace('&', "&amp;");
            escaped += &format!("[{}](<http://{destination}>)", plain(address));
        } else {
            escaped += &format!("<{address}>");
        }
        rest = &rest[start + address.len()..];
    }
    escaped += &plain(rest);
    // At the start of a line, these would begin a list.
    let digits = escaped.len()
        - escaped
            .trim_start_matches(|c: char| c.is_ascii_digit())
            .len();
    let markers: &[&str] = if digits == 0 {
        &["- ", "+ ", "--", "=="]
    } else {
        &[". ", ") "]
    };
    let starts_list = markers
        .iter()
        .any(|marker| escaped[digits..].starts_with(marker));
    if starts_list {
        format!("{}\\{}", &escaped[..digits], &escaped[digits..])
    } else {
        escaped
    }
}

fn starts_with_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len())
        .is_some_and(|own| own.eq_ignore_ascii_case(start))
}

/// Where the first address that GitHub would turn into a link begins.
fn start_of_address(text: &str) -> Option<usize> {
    text.char_indices().map(|(at, _)| at).find(|&at| {
        let (before, rest) = text.split_at(at);
        let has_scheme = ["http://", "https://", "ftp://"]
            .iter()
            .any(|scheme| starts_with_any_case(rest, scheme));
        let has_host = starts_with_any_case(rest, "www.")
            && rest[4..].starts_with(char::is_alphanumeric)
            && !before.ends_with(char::is_alphanumeric);
        has_scheme || has_host
    })
}

/// The address at the start of `text`, without the punctuation of the sentence around it.
fn web_address(text: &str) -> &str {
    let end = text
        .find(|c: char| c.is_whitespace() || c.is_control() || "<>|`\"\\[]".contains(c))
        .unwrap_or(text.len());
    let mut address = &text[..end];
    while address.ends_with(['.', ',', ';', ':', '!', '?', '\'', '*'])
        || address.ends_with(')') && address.matches(')').count() > address.matches('(').count()
    {
        address = &address[..address.len() - 1];
    }
    address
}

/// The Greek letters and signs that LaTeX has, without any package.
const SYMBOLS: &str = "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda \
    μ mu µ mu ν nu ξ xi π pi ρ rho ς varsigma σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta \
    Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega ≤ leq ≥ geq ≠ neq ≈ approx ± pm × times · cdot \
    → rightarrow ← leftarrow ∞ infty √ surd ⊕ oplus";
/// Letters that LaTeX's default font encoding can make.
const ACCENTED: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝćčďěğıłńňőœřśşšťůűźżžĆČĎĚĞİŁŃŇŐŒŘŚŞŠŤŮŰŹŻŽ–—‘’“”…°½¼¾";

/// The LaTeX for a character that pdfLaTeX would reject: a math symbol if there is one, and
/// otherwise its code point.
fn latex_symbol(c: char) -> String {
    let words: Vec<&str> = SYMBOLS.split_whitespace().collect();
    let digit = |digits: &str| digits.chars().position(|digit| digit == c);
    let math = match (
        words.chunks(2).find(|pair| pair[0].starts_with(c)),
        digit("⁰¹²³⁴⁵⁶⁷⁸⁹"),
        digit("₀₁₂₃₄₅₆₇₈₉"),
    ) {
        (Some(pair), ..) => format!("\\{}", pair[1]),
        (_, Some(raised), _) => format!("{{}}^{raised}"),
        (.., Some(lowered)) => format!("{{}}_{lowered}"),
        _ if c == '−' => "-".to_owned(),
        _ if c == '⁻' => "{}^-".to_owned(),
        _ => return format!("(U+{:04X})", u32::from(c)),
    };
    format!("\\ensuremath{{{math}}}")
}

/// Latin letters that LaTeX has only in its font encoding T1, such as Polish's ą and ę.
const IN_T1: &str = "ąĄęĘįĮųŲðÐþÞđĐŋŊ«»„‚";
/// The font encoding in which LaTeX has the Cyrillic letters.
pub(crate) const CYRILLIC_ENCODING: &str = "T2A";

/// The font encoding that pdfLaTeX needs for a letter, if its default one will not do.
fn font_encoding(c: char) -> Option<&'static str> {
    match c {
        'Ё' | 'Ђ' | 'Є'..='Ћ' | 'Ў'..='я' | 'ё' | 'ђ' | 'є'..='ћ' | 'ў' | 'џ' | 'Ґ' | 'ґ' => {
            Some(CYRILLIC_ENCODING)
        }
        _ => IN_T1.contains(c).then_some("T1"),
    }
}

/// Escapes text for LaTeX. Letters stay as they are, and a word that needs another font encoding
/// selects it. XeLaTeX and LuaLaTeX, which define `\Umathchar`, need no such encoding.
pub(crate) fn latex(text: &str) -> String {
    let word = |word: &str| match word.chars().find_map(font_encoding) {
        Some(encoding) => format!(
            "{{\\ifdefined\\Umathchar\\else\\fontencoding{{{encoding}}}\\selectfont\\fi {}}}",
            latex_word(word, Some(encoding))
        ),
        None => latex_word(word, None),
    };
    let words: Vec<String> = text.split(' ').map(word).collect();
    words.join(" ")
}

fn latex_word(text: &str, encoding: Option<&str>) -> String {
    replace(text, |c| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{c}")),
        '\\' => Some("\\textbackslash{}".into()),
        '~' => Some("\\textasciitilde{}".into()),
        '^' => Some("\\textasciicircum{}".into()),
        '<' => Some("\\textless{}".into()),
        '>' => Some("\\textgreater{}".into()),
        '|' => Some("\\textbar{}".into()),
        _ if encoding.is_some() && font_encoding(c) == encoding => None,
        _ if !c.is_ascii() && !ACCENTED.contains(c) => Some(latex_symbol(c)),
        _ => None,
    })
}

/// A CSV cell that a spreadsheet will not take for a formula. The CSV writer does the quoting.
pub(crate) fn spreadsheet(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

fn replace(text: &str, special: impl Fn(char) -> Option<String>) -> String {
    printable(text)
        .chars()
        .map(|c| special(c).unwrap_or_else(|| c.to_string()))
        .collect()
}

/// A name as one harmless file name: letters, digits, `-`, `_`, and dots between digits.
pub(crate) fn slug(name: &str) -> String {
    let chars: Vec<char> = name.chars().take(60).collect();
    let digit = |at: Option<usize>| {
        at.and_then(|at| chars.get(at))
            .is_some_and(char::is_ascii_digit)
    };
    let kept = |(at, &c): (usize, &char)| {
        if c.is_alphanumeric()
            || c == '_'
            || c == '.' && digit(at.checked_sub(1)) && digit(Some(at + 1))
        {
            c
        } else {
            ' '
        }
    };
    let slug = chars
        .iter()
        .enumerate()
        .map(kept)
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join("-");
    if slug.is_empty() {
        "unnamed".to_owned()
    } else {
        slug
    }
}

/// A slug that is safe on Windows, which reserves device names such as `con` under any extension.
pub(crate) fn file_name(name: &str) -> String {
    let mut slug = slug(name);
    let stem = slug.find('.').unwrap_or(slug.len());
    let lower = slug[..stem].to_lowercase();
    let port = lower.strip_prefix("com").or(lower.strip_prefix("lpt"));
    let is_port =
        port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number));
    if is_port || ["con", "prn", "aux", "nul"].contains(&&*lower) {
        slug.insert(stem, '_');
    }
    slug
}

/// A source of file names that are all distinct, even on a file system that ignores case.
#[derive(Default)]
pub(crate) struct Slugs(HashSet<String>);

impl Slugs {
    pub fn take(&mut self, name: &str) -> String {
        let base = file_name(name);
        let mut options =
            std::iter::once(base.clone()).chain((2..).map(|number| format!("{base}-{number}")));
        options
            .find(|option| self.0.insert(option.to_lowercase()))
            .expect("numbers do not run out")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hostile_names_stay_text() {
        assert_eq!(xml("<a href=\"x\">&"), "&lt;a href=&quot;x&quot;&gt;&amp;");
        assert_eq!(
            [
                markdown("a|b\n<script>"),
                markdown("1. x"),
                markdown("-0.5")
            ],
            ["a\\|b &lt;script&gt;", "1\\. x", "-0.5"]
        );
        assert_eq!(
            latex("\\input{x}_|%"),
            "\\textbackslash{}input\\{x\\}\\_\\textbar{}\\%"
        );
        assert_eq!(
            latex("α₁ é 码"),
            "\\ensuremath{\\alpha}\\ensuremath{{}_1} é (U+7801)"
        );
        assert_eq!(
            markdown("a_b (https://x.org/~a_b?c=1&d#e). https://x.org/<b>"),
            "a\\_b (<https://x.org/~a_b?c=1&d#e>). <https://x.org/>&lt;b&gt;"
        );
        assert_eq!(
            markdown("See!www.x.org/a_b_c, FTP://x.org/a_b or x.org/a_b. Awww.a_b"),
            "See\\![www.x.org/a\\_b\\_c](<http://www.x.org/a_b_c>), <FTP://x.org/a_b> or x.org/a\\_b. Awww.a\\_b"
        );
        assert_eq!(spreadsheet("=1+1"), "'=1+1");
        assert_eq!(
            ["aux", "CON", "com1.5", "com10", "auxiliary"].map(file_name),
            ["aux_", "CON_", "com1_.5", "com10", "auxiliary"]
        );
        let mut slugs = Slugs::default();
        assert_eq!(
            ["../x", "X", "..", "p 0.5", "/etc/x"].map(|name| slugs.take(name)),
            ["x", "X-2", "unnamed", "p-0.5", "etc-x"]
        );
    }
}
