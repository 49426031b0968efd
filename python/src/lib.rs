//! The native part of the Python package: [`cbtcsim::embedded`], with Python's types.
//!
//! `cbtcsim/_native.pyi` describes it to type checkers.
#![cfg(feature = "extension")]

#[pyo3::pymodule]
mod _native {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::path::PathBuf;
    use std::time::Duration;

    use cbtcsim::embedded::{self, Answer, Message};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    type Tables = BTreeMap<String, Vec<&'static str>>;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    /// Runs the command, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| embedded::main(launcher, arguments))
    }

    /// A study at work on threads of its own, none of which takes the GIL.
    #[pyclass(frozen)]
    struct Call(embedded::Call);

    #[pymethods]
    impl Call {
        #[new]
        fn new(launcher: Vec<OsString>, arguments: Vec<OsString>) -> Self {
            Self(embedded::Call::start(launcher, arguments))
        }

        fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<bool> {
            let limit = Duration::try_from_secs_f64(seconds)
                .map_err(|error| PyValueError::new_err(error.to_string()))?;
            Ok(py.detach(|| self.0.wait(limit)))
        }

        fn cancel(&self) {
            self.0.cancel();
        }

        fn progress(&self) -> (Option<f64>, String) {
            self.0.progress()
        }

        fn take_messages(&self) -> Vec<(&'static str, String)> {
            let pair = |message| match message {
                Message::Note(text) => ("note", text),
                Message::Warning(text) => ("warning", text),
                Message::Error(text) => ("error", text),
            };
            self.0.take_messages().into_iter().map(pair).collect()
        }

        fn take_answer(&self) -> Option<(String, String, String, Option<PathBuf>, Tables)> {
            let Answer { json, text, html, folder, tables } = self.0.take_answer()?;
            Some((json, text, html, folder, tables))
        }
    }
}
