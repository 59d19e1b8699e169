//! Tables as LaTeX floats, for `\input` in a document that loads `booktabs` and `adjustbox`.

use super::Sheet;
use super::sheet::Entry;
use crate::cells::one_line;

pub(in crate::report) fn write(sheet: &Sheet, caption: &str, notes: &str, label: &str) -> String {
    let alignment: String = sheet.headings.iter().map(|heading| if heading.numeric { 'r' } else { 'l' }).collect();
    let mut lines = vec![
        r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,adjustbox}.".into(),
        r"\begin{table*}".into(),
        r"\centering\small\setlength{\tabcolsep}{3pt}".into(),
        format!(r"\caption{{{}}}\label{{tab:{label}}}\smallskip", escape(caption)),
        r"\begin{adjustbox}{max width=\linewidth, max totalheight=0.8\textheight}".into(),
        format!(r"\begin{{tabular}}{{{alignment}}}"),
        r"\toprule".into(),
    ];
    let (mut titles, mut rules, mut column) = (Vec::new(), String::new(), 0);
    for (series, width) in sheet.bands() {
        let title = series.map_or_else(String::new, |series| escape(&series.label()));
        titles.push(format!(r"\multicolumn{{{width}}}{{c}}{{{title}}}"));
        if series.is_some() {
            rules += &format!(r"\cmidrule(lr){{{}-{}}}", column + 1, column + width);
        }
        column += width;
    }
    if !titles.is_empty() {
        lines.extend([row(titles), rules]);
    }
    lines.extend([row(sheet.headings.iter().map(|heading| escape(heading.label)).collect()), r"\midrule".into()]);
    lines.extend(sheet.rows.iter().map(|entries| row(entries.iter().map(cell).collect())));
    lines.extend([r"\bottomrule", r"\end{tabular}", r"\end{adjustbox}"].map(String::from));
    lines.extend([
        format!(r"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {}}}", escape(notes)),
        r"\end{table*}".into(),
    ]);
    lines.join("\n") + "\n"
}

fn row(cells: Vec<String>) -> String {
    cells.join(" & ") + r" \\"
}

fn cell(entry: &Entry) -> String {
    let text = escape(&entry.text);
    let text = if entry.best { format!(r"\textbf{{{text}}}") } else { text };
    match &entry.deviation {
        Some(deviation) => format!(r"{text}{{\scriptsize$\pm${deviation}}}"),
        None => text,
    }
}

fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!(r"\{c}"),
        // After the `\\` that ends a row, these would start its argument.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '±' => r"$\pm$".into(),
        '–' => "--".into(),
        _ => c.into(),
    };
    one_line(text).chars().map(escape).collect()
}
