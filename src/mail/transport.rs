//! Where mail goes: a folder of `.eml` files, or an SMTP server.

use std::path::{Path, PathBuf};

use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use secrecy::{ExposeSecret, SecretString};
use tokio::io::AsyncWriteExt;
use url::Url;
use uuid::Uuid;

use crate::{auth::is_loopback, error::Failure};

pub enum Transport {
    Folder(PathBuf),
    Smtp(Box<AsyncSmtpTransport<Tokio1Executor>>),
}

impl Transport {
    /// No error repeats the URL, since it can hold a password.
    pub fn parse(url: &SecretString) -> Result<Self, Failure> {
        let bad = || {
            Failure(
                "CLUBGATE_MAIL_URL (--mail-url) is malformed. Give file:FOLDER, \
                 smtp://USER:PASSWORD@HOST:PORT or smtps://USER:PASSWORD@HOST."
                    .to_owned(),
            )
        };
        let text = url.expose_secret().trim();
        if let Some(folder) = text.strip_prefix("file:") {
            let folder = folder.strip_prefix("//").unwrap_or(folder);
            return if folder.is_empty() { Err(bad()) } else { Ok(Self::Folder(folder.into())) };
        }
        let mut url = Url::parse(text).map_err(|_| bad())?;
        // Off loopback, a password is never sent in clear unless the URL says so.
        if url.scheme() == "smtp" && !is_loopback(&url) && url.query().is_none() {
            let has_password = url.password().is_some();
            url.set_query(Some(if has_password { "tls=required" } else { "tls=opportunistic" }));
        } else if url.query() == Some("tls=none") {
            url.set_query(None);
        }
        let smtp =
            AsyncSmtpTransport::<Tokio1Executor>::from_url(url.as_str()).map_err(|_| bad())?;
        Ok(Self::Smtp(Box::new(smtp.build())))
    }

    pub async fn send(&self, id: Uuid, message: Message) -> Result<(), String> {
        match self {
            Self::Smtp(smtp) => {
                smtp.send(message).await.map(drop).map_err(|error| error.to_string())
            }
            Self::Folder(folder) => save(folder, id, &message.formatted())
                .await
                .map_err(|error| format!("writing to {}: {error}", folder.display())),
        }
    }
}

/// The names sort by time, and a file is whole as soon as it has its name.
async fn save(folder: &Path, id: Uuid, bytes: &[u8]) -> std::io::Result<()> {
    tokio::fs::create_dir_all(folder).await?;
    let partial = folder.join(format!(".{}.partial", id.simple().to_string().split_at(8).0));
    let mut options = tokio::fs::OpenOptions::new();
    #[cfg(unix)]
    options.mode(0o600);
    let mut file = options.write(true).create(true).truncate(true).open(&partial).await?;
    file.write_all(bytes).await?;
    file.sync_all().await?;
    tokio::fs::rename(partial, folder.join(format!("{}.eml", Uuid::now_v7()))).await
}
