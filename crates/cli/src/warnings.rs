//! What the library has to say while it works, such as what it is waiting for. It traces that as a warning.

use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::output::to_stderr;

struct AsWarnings;

fn is_ours(metadata: &Metadata) -> bool {
    metadata.target().starts_with("indexledger")
}

impl<S: Subscriber + for<'a> LookupSpan<'a>, F: for<'a> FormatFields<'a> + 'static> FormatEvent<S, F> for AsWarnings {
    fn format_event(&self, _: &FmtContext<S, F>, _: Writer, event: &Event) -> std::fmt::Result {
        if is_ours(event.metadata()) {
            event.record(&mut |_: &Field, message: &dyn std::fmt::Debug| to_stderr(&format!("warning: {message:?}")));
        }
        Ok(())
    }
}

pub fn start_showing() {
    tracing_subscriber::fmt().with_max_level(Level::WARN).with_writer(std::io::sink).event_format(AsWarnings).init();
}
