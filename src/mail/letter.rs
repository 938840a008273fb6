//! What each mail says.

use base64::{Engine, engine::general_purpose::STANDARD};
use lettre::{
    Message,
    message::{
        Body, Mailbox,
        header::{ContentTransferEncoding, ContentType, HeaderName, HeaderValue, MIME_VERSION_1_0},
    },
};

use crate::{
    model::{MailPurpose, QueuedMail},
    secret,
};

const UNEXPECTED: &str = "If you did not expect this mail, ignore it.";
const NOT_YOUR_ACCOUNT: &str = "If it was not you who asked for this, someone else has made an account with your\r\n\
     address. Do not confirm it. Ignore this mail, or reset that account's password to\r\n\
     make it yours.";
const NOT_YOUR_CHANGE: &str = "If it was not you who asked for this, someone else wants your address for their\r\n\
     account. Do not confirm it. Ignore this mail, and they do not get it.";
const CHANGE_NOTICE: &str = "Someone who has your password has asked to move your account to another address.\r\n\
     It moves when the link in a mail to that address is followed, within one hour.\r\n\r\n\
     If it was not you, change or reset your password now, which cancels this. If the\r\n\
     account has moved already, ask whoever runs this service to move it back.\r\n";
const APPROVED: &str = "The club has approved your request to join. You are a member now.\r\n";
const DECLINED: &str = "The club has declined your request to join.\r\n";

/// The subject and the text.
fn words(mail: &QueuedMail, token: &str, link_base: &str) -> (String, String) {
    let club = mail.club_name.as_deref().unwrap_or_default();
    let link = |request: &str, life: &str, otherwise: &str| {
        format!(
            "Open this link to {request}:\r\n\r\n{link_base}/{}?token={token}\r\n\r\n\
             It works once, within {life}.\r\n\r\n{otherwise}\r\n",
            mail.purpose.name()
        )
    };
    match mail.purpose {
        MailPurpose::Verification => (
            "Verify your email".into(),
            link("confirm that this address is yours", "24 hours", NOT_YOUR_ACCOUNT),
        ),
        MailPurpose::Reset => {
            ("Reset your password".into(), link("choose a new password", "one hour", UNEXPECTED))
        }
        MailPurpose::Invitation => {
            (format!("You are invited to {club}"), link("join the club", "7 days", UNEXPECTED))
        }
        MailPurpose::EmailChange => (
            "Confirm your new email".into(),
            link("sign in with this address from now on", "one hour", NOT_YOUR_CHANGE),
        ),
        MailPurpose::EmailChangeNotice => {
            ("Your email is about to change".into(), CHANGE_NOTICE.into())
        }
        MailPurpose::Approval => (format!("You have joined {club}"), APPROVED.into()),
        MailPurpose::Refusal => (format!("Your request to join {club}"), DECLINED.into()),
    }
}

pub fn write(
    mail: &QueuedMail,
    token: &str,
    from: &Mailbox,
    link_base: &str,
) -> Result<Message, String> {
    let (subject, text) = words(mail, token, link_base);
    // The text is ASCII. Left to choose, lettre would wrap the long line and break the link.
    let body = Body::dangerous_pre_encoded(text.into_bytes(), ContentTransferEncoding::SevenBit);
    let to = mail.recipient.parse().map_err(|_| "its recipient is not an address")?;
    // The same at each attempt, so that a receiver can tell a duplicate.
    let id = STANDARD.encode(&secret::hash(token)[..18]);
    Message::builder()
        .from(from.clone())
        .to(Mailbox::new(None, to))
        .raw_header(subject_header(subject))
        .message_id(Some(format!("<{id}@{}>", from.email.domain())))
        .header(MIME_VERSION_1_0)
        .header(ContentType::TEXT_PLAIN)
        .body(body)
        .map_err(|error| error.to_string())
}

/// lettre leaves ASCII as it is, so a mail program would decode a club name that looks like an
/// encoded word (RFC 2047) into anything, line breaks included. Such a subject is encoded whole.
fn subject_header(subject: String) -> HeaderValue {
    /// At four bytes each, they still fit the 76 columns of a line.
    const CHARACTERS_A_WORD: usize = 9;
    let name = HeaderName::new_from_ascii_str("Subject");
    if !subject.contains("=?") {
        return HeaderValue::new(name, subject);
    }
    let word = |part: &[char]| format!("=?utf-8?b?{}?=", STANDARD.encode(String::from_iter(part)));
    let words: Vec<_> =
        Vec::from_iter(subject.chars()).chunks(CHARACTERS_A_WORD).map(word).collect();
    HeaderValue::dangerous_new_pre_encoded(name, subject, words.join("\r\n "))
}
