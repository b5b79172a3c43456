//! Which sheet of a file to read, and as what kind.

use indexledger_model::{FactKind, Invalid};

use crate::grid::Grid;
use crate::layout::names::{rank, vendor_rank};
use crate::layout::shapes::vendor_kind;
use crate::layout::{Layout, Misfit, Wanted, blocks};
use crate::{InputFile, InputKind, Problem, ReadOptions, few};

/// The one table of a file that `fit` can lay out.
pub(crate) fn only_table<'f, T>(
    file: &'f InputFile,
    options: &ReadOptions,
    fit: impl Fn(&Grid) -> Result<T, Misfit>,
) -> Result<(Grid<'f>, T), Problem> {
    let (mut fitting, mut misfit, mut unread) = (Vec::new(), None, Vec::new());
    for grid in Grid::all_in(file, options.sheet.as_deref())? {
        let sheet = grid.sheet.clone();
        match blocks::turned(grid, options).and_then(|grid| fit(&grid).map(|fitted| (grid, fitted))) {
            Ok(fitted) => fitting.push(fitted),
            Err(found) => {
                misfit.get_or_insert(found);
                unread.extend(sheet);
            }
        }
    }
    let sheets: Vec<String> = fitting.iter().filter_map(|(grid, _)| grid.sheet.clone()).collect();
    match (fitting.pop(), misfit) {
        (Some((mut grid, fitted)), _) if fitting.is_empty() => {
            grid.doubts.extend((!unread.is_empty()).then(|| format!("sheets not read: {}", few(&unread, 20))));
            Ok((grid, fitted))
        }
        (None, Some(Misfit { line, invalid, .. })) => {
            Err(Problem::new(&file.name, Some(line.max(1)), "bad header", invalid))
        }
        _ => Err(Problem::new(
            &file.name,
            None,
            "bad header",
            Invalid::new(
                format!("the sheets {} all hold such a table", few(&sheets, 20)),
                "choose one with the option `sheet`",
            ),
        )),
    }
}

/// By the option, else a word of the file's or the sheet's name, else the columns.
pub(crate) fn kind_and_layout<'o>(
    grid: &Grid,
    file: &InputFile,
    options: &'o ReadOptions,
    keys_only: bool,
) -> Result<(InputKind, Wanted<'o>, Layout), Misfit> {
    let in_name = |name: &str| {
        let words: Vec<String> = name.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase).collect();
        InputKind::ALL.iter().copied().filter(|kind| words.iter().any(|word| word == kind.name)).collect::<Vec<_>>()
    };
    let named = match (options.kind, in_name(file.base_name())) {
        (Some(kind), _) => vec![kind],
        (None, named) if named.is_empty() => in_name(grid.sheet.as_deref().unwrap_or_default()),
        (None, named) => named,
    };
    let laid_out = |kind| {
        let shapes = Wanted::shapes(kind, options, keys_only);
        Wanted::lay_out_any(&shapes, grid, file).map(|(wanted, layout)| (kind, wanted, layout))
    };
    if let [kind] = named[..] {
        return laid_out(kind);
    }
    let candidates = if named.is_empty() { InputKind::ALL } else { &named };
    let fits = |kind: &InputKind| Wanted::of(*kind, options, false).fits_plainly(grid);
    let mut fitting: Vec<InputKind> = candidates.iter().copied().filter(fits).collect();
    let texts = || grid.head.iter().flat_map(|line| line.texts());
    let has = |column| texts().any(|text| rank(column, text).is_some());
    // Many a dated file has a currency beside its instrument.
    if fitting.len() > 1 || has("date") || has("close") || texts().any(|text| vendor_rank("ex_date", text).is_some()) {
        fitting.retain(|kind| kind.fact != FactKind::Instrument);
    }
    let implied = if options.base.is_some() {
        InputKind::of(FactKind::Fx)
    } else {
        InputKind::of(FactKind::Price).filter(|_| has("close") && options.benchmark.is_none())
    };
    let names = |kinds: &[InputKind]| kinds.iter().map(|kind| kind.name).collect::<Vec<_>>().join(", ");
    let invalid = match (&fitting[..], implied.or_else(|| vendor_kind(grid, file, options))) {
        (&[kind], _) | (&[], Some(kind)) => return laid_out(kind),
        ([], None) => Invalid::new(
            "neither its name nor its columns tell what kind of file it is",
            format!("give the option `kind` with one of {}", names(InputKind::ALL)),
        ),
        _ => Invalid::new(format!("its columns fit {}", names(&fitting)), "choose one with the option `kind`"),
    };
    Err(Misfit::certain(grid.head.first().map_or(1, |line| line.number), invalid))
}
