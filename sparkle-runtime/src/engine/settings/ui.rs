//! The settings of the web UI.

use std::path::PathBuf;

use super::ContextBuilder;
use crate::base::Result;
use crate::base::environment::{or_switch, or_variable, parsed};

#[derive(Clone, Debug, Default)]
pub(crate) struct UiSettings {
    is_served: Option<bool>,
    pub port: Option<u16>,
    pub file: Option<PathBuf>,
}

impl UiSettings {
    pub fn or_variables(self) -> Result<Self> {
        Ok(Self {
            is_served: or_switch(self.is_served, "SPARKLE_UI")?,
            port: or_variable(self.port, "SPARKLE_UI_PORT", "a port number", parsed)?,
            file: (self.file)
                .or_else(|| std::env::var_os("SPARKLE_UI_FILE").map(PathBuf::from))
                .filter(|file| !file.as_os_str().is_empty()),
        })
    }

    pub fn is_served(&self) -> bool {
        self.is_served == Some(true)
    }
}

impl ContextBuilder {
    /// Whether the context serves its web UI on 127.0.0.1 for as long as it lives (`SPARKLE_UI`).
    /// The default is that it does not. Needs the `ui` feature.
    pub fn ui(mut self, is_served: bool) -> Self {
        self.ui.is_served = Some(is_served);
        self
    }

    /// The first port that the web UI tries (`SPARKLE_UI_PORT`). The default is 4040, and 0 takes
    /// any that is free. Needs the `ui` feature.
    pub fn ui_port(mut self, port: u16) -> Self {
        self.ui.port = Some(port);
        self
    }

    /// A file to which the web UI is saved once the context and all its datasets have dropped
    /// (`SPARKLE_UI_FILE`). Needs the `ui` feature.
    pub fn ui_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.ui.file = Some(path.into());
        self
    }
}
