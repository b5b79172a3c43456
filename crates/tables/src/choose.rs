//! Which sheet of a file to read, and as what kind.

use indexledger_model::{FactKind, Invalid};

use crate::grid::Grid;
use crate::layout::{Layout, Misfit, Wanted};
use crate::{InputFile, InputKind, Problem, ReadOptions};

/// The one table of a file that `fit` can lay out.
pub(crate) fn only_table<'f, T>(
    file: &'f InputFile,
    options: &ReadOptions,
    fit: impl Fn(&Grid) -> Result<T, Misfit>,
) -> Result<(Grid<'f>, T), Problem> {
    let (mut fitting, mut misfit, mut unread) = (Vec::new(), None, Vec::new());
    for grid in Grid::all_in(file, options.sheet.as_deref())? {
        match fit(&grid) {
            Ok(fitted) => fitting.push((grid, fitted)),
            Err(found) => {
                misfit.get_or_insert(found);
                unread.extend(grid.sheet);
            }
        }
    }
    let sheets: Vec<String> = fitting.iter().filter_map(|(grid, _)| grid.sheet.clone()).collect();
    match (fitting.pop(), misfit) {
        (Some((mut grid, fitted)), _) if fitting.is_empty() => {
            grid.doubts.extend((!unread.is_empty()).then(|| format!("sheets not read: {}", unread.join(", "))));
            Ok((grid, fitted))
        }
        (None, Some(Misfit { line, invalid })) => {
            Err(Problem::new(&file.name, Some(line.max(1)), "bad header", invalid))
        }
        _ => Err(Problem::new(
            &file.name,
            None,
            "bad header",
            Invalid::new(
                format!("the sheets {} all hold such a table", sheets.join(", ")),
                "choose one with the option `sheet`",
            ),
        )),
    }
}

/// By the option, else a word of the file's or the sheet's name, else the columns.
pub(crate) fn kind_and_layout(
    grid: &Grid,
    file: &InputFile,
    options: &ReadOptions,
    keys_only: bool,
) -> Result<(InputKind, Layout), Misfit> {
    let in_name = |name: &str| {
        let words: Vec<String> = name.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase).collect();
        InputKind::ALL.iter().copied().filter(|kind| words.iter().any(|word| word == kind.name)).collect::<Vec<_>>()
    };
    let named = match (options.kind, in_name(file.base_name())) {
        (Some(kind), _) => vec![kind],
        (None, named) if named.is_empty() => in_name(grid.sheet.as_deref().unwrap_or_default()),
        (None, named) => named,
    };
    let laid_out = |kind| Wanted::of(kind, options, keys_only).lay_out(grid, file).map(|layout| (kind, layout));
    if let [kind] = named[..] {
        return laid_out(kind);
    }
    let candidates = if named.is_empty() { InputKind::ALL } else { &named };
    let fits = |kind: &InputKind| Wanted::of(*kind, options, false).long(grid).is_ok();
    let mut fitting: Vec<InputKind> = candidates.iter().copied().filter(fits).collect();
    let has = |column| {
        grid.head.iter().flat_map(|line| line.texts()).any(|text| crate::layout::names::rank(column, text).is_some())
    };
    // Many a dated file has a currency beside its instrument.
    if fitting.len() > 1 || has("date") || has("ex_date") || has("close") {
        fitting.retain(|kind| kind.fact != FactKind::Instrument);
    }
    let implied = if options.base.is_some() {
        InputKind::of(FactKind::Fx)
    } else {
        InputKind::of(FactKind::Price).filter(|_| has("close"))
    };
    let names = |kinds: &[InputKind]| kinds.iter().map(|kind| kind.name).collect::<Vec<_>>().join(", ");
    let invalid = match (&fitting[..], implied) {
        (&[kind], _) | (&[], Some(kind)) => return laid_out(kind),
        ([], None) => Invalid::new(
            "neither its name nor its columns tell what kind of file it is",
            format!("give the option `kind` with one of {}", names(InputKind::ALL)),
        ),
        _ => Invalid::new(format!("its columns fit {}", names(&fitting)), "choose one with the option `kind`"),
    };
    Err(Misfit { line: grid.head.first().map_or(1, |line| line.number), invalid })
}
