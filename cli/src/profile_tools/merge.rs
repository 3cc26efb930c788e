//! `pathqual merge`.

use super::files;
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::{OsStringValueParser, TypedValueParser};
use pathqual_core::profile::{Merger, ProfileError, ProfileFiles, binary, text};
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  pathqual merge -o app.pathprof prof
  pathqual merge -o app.pathprof --weighted-input 10,production.pathprof tests.pathprof
  find fleet -name '*.pathprof' | pathqual merge -o app.pathprof --input-files -
  pathqual merge --text app.pathprof | less";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// Profiles, folders of them, or - for standard input
    #[arg(value_name = "PROFILE", required_unless_present_any = ["weighted_input", "input_files"])]
    inputs: Vec<PathBuf>,
    /// Where the sum goes; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// An input whose counts are multiplied by a whole number
    #[arg(short, long, value_name = "WEIGHT,PROFILE", value_parser = OsStringValueParser::new().try_map(Input::given))]
    weighted_input: Vec<Input>,
    /// A file with one PROFILE or WEIGHT,PROFILE on each line; # starts a comment line
    #[arg(short = 'f', long, value_name = "LIST")]
    input_files: Vec<PathBuf>,
    /// Write the text form
    #[arg(long)]
    text: bool,
    /// Warn of inputs that cannot be used and go on, unless none is left
    #[arg(long)]
    skip_bad: bool,
}

#[derive(Clone)]
struct Input {
    path: PathBuf,
    weight: u64,
}

/// What stands before and after the first comma.
fn split_weight(text: &[u8]) -> Option<(String, &[u8])> {
    let comma = text.iter().position(|&byte| byte == b',')?;
    Some((String::from_utf8_lossy(&text[..comma]).trim().to_owned(), &text[comma + 1..]))
}

impl Input {
    fn given(text: OsString) -> Result<Self> {
        let (weight, path) = split_weight(text.as_bytes()).context("expected WEIGHT,PROFILE")?;
        Self::weighted(&weight, path)
    }

    fn weighted(weight: &str, path: &[u8]) -> Result<Self> {
        let number = weight.parse().ok().filter(|&number| number > 0);
        let weight = number
            .with_context(|| format!("the weight '{weight}' is not a whole number from 1 up"))?;
        Ok(Self { weight, ..Self::plain(path) })
    }

    fn plain(path: &[u8]) -> Self {
        let ([b'"', path @ .., b'"'] | path) = path.trim_ascii();
        Self { path: OsStr::from_bytes(path).into(), weight: 1 }
    }

    /// A line of a list. A comma belongs to the name unless a number stands before it.
    fn listed(line: &[u8]) -> Result<Self> {
        match split_weight(line) {
            Some((weight, path)) if weight.parse::<f64>().is_ok() => Self::weighted(&weight, path),
            _ => Ok(Self::plain(line)),
        }
    }
}

fn read_list(list: &Path) -> Result<Vec<Input>> {
    let mut bytes = Vec::new();
    match files::is_pipe(list) {
        true => io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(list).and_then(|mut file| file.read_to_end(&mut bytes)),
    }
    .context("cannot read it")?;
    // No name holds a zero, so a list that does is UTF-16. Any other may be in no encoding at all.
    let text = match text::decode(&bytes) {
        Err(_) if !bytes.contains(&0) => bytes,
        decoded => decoded?.into_bytes(),
    };
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).zip(1..);
    let entries = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with(b"#"));
    let inputs =
        entries.map(|(line, number)| Input::listed(line).context(format!("line {number}")));
    let inputs: Vec<_> = inputs.collect::<Result<_>>()?;
    ensure!(!inputs.is_empty(), "the list names no profile");
    Ok(inputs)
}

impl Merge {
    pub fn run(self) -> Result<()> {
        if files::is_pipe(&self.output) && !self.text && io::stdout().is_terminal() {
            bail!("a binary profile is not for the terminal: give -o FILE or --text");
        }
        let mut inputs = Vec::new();
        for Input { path, weight } in self.all_inputs()? {
            let found = self.tolerate(self.files_of(&path))?.unwrap_or_default();
            inputs.extend(found.into_iter().map(|path| Input { path, weight }));
        }
        let (mut merger, mut merged) = (Merger::default(), 0);
        for Input { path, weight } in &inputs {
            let added = match files::is_pipe(path) {
                true => {
                    merger.add(io::stdin(), *weight).map_err(|c| c.at("standard input".as_ref()))
                }
                false => merger.add_file(path, *weight),
            };
            merged += self.tolerate(added)?.iter().count();
        }
        ensure!(merged > 0, "none of the inputs could be used");
        let sum = merger.finish().context("the inputs do not add up")?;
        files::save(&self.output, |mut out| match self.text {
            true => text::write(&sum, &mut out),
            false => out.write_all(&binary::write(&sum)),
        })
    }

    fn all_inputs(&self) -> Result<Vec<Input>> {
        let plain = self.inputs.iter().map(|path| Input { path: path.clone(), weight: 1 });
        let mut inputs: Vec<_> = plain.chain(self.weighted_input.iter().cloned()).collect();
        for list in &self.input_files {
            inputs.extend(read_list(list).map_err(|why| anyhow!("{}: {why:#}", list.display()))?);
        }
        let paths = inputs.iter().map(|input| &input.path).chain(&self.input_files);
        let pipes = paths.filter(|path| files::is_pipe(path)).count();
        ensure!(pipes <= 1, "standard input can be read only once");
        Ok(inputs)
    }

    fn files_of(&self, path: &Path) -> Result<Vec<PathBuf>, ProfileError> {
        let found = ProfileFiles::find(path)?;
        for doubtful in found.doubtful {
            eprintln!("pathqual: warning: {doubtful}");
        }
        for other in found.others {
            eprintln!(
                "pathqual: warning: {}: left out: not a finished path profile",
                other.display()
            );
        }
        if let Ok(output) = self.output.canonicalize()
            && path.is_dir()
            && found.profiles.iter().any(|file| file.canonicalize().is_ok_and(|f| f == output))
        {
            let (output, folder) = (self.output.display(), path.display());
            eprintln!(
                "pathqual: warning: {output}: lies in {folder}, so its old counts are added again"
            );
        }
        Ok(found.profiles)
    }

    fn tolerate<T>(&self, result: Result<T, ProfileError>) -> Result<Option<T>> {
        match result {
            Err(error) if self.skip_bad => {
                eprintln!("pathqual: warning: skipping {error}");
                Ok(None)
            }
            result => Ok(Some(result?)),
        }
    }
}
