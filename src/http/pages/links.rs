//! Where the links in mail lead. Mail scanners open links, so opening one changes nothing: the
//! page's script reads the token from the address, and sends it when the person submits the form.

use super::page::{Page, Rendered};
use crate::model::MailPurpose;

/// None for a mail that has no link.
pub fn page(purpose: MailPurpose) -> Option<Rendered> {
    let (title, form) = match purpose {
        MailPurpose::Verification => {
            ("Verify your email", include_str!("browser/verify-email.html"))
        }
        MailPurpose::Reset => {
            ("Choose a new password", include_str!("browser/reset-password.html"))
        }
        MailPurpose::Invitation => {
            ("You are invited", include_str!("browser/accept-invitation.html"))
        }
        MailPurpose::EmailChange => {
            ("Confirm your new email", include_str!("browser/confirm-email.html"))
        }
        MailPurpose::EmailChangeNotice | MailPurpose::Approval | MailPurpose::Refusal => {
            return None;
        }
    };
    let body = format!(
        "<main>\n<h1>{title}</h1>\n<form id=\"{}\" method=\"post\">\n{form}</form>\n\
         <p id=\"done\" role=\"status\"></p>\n<p id=\"failed\" role=\"alert\"></p>\n\
         <noscript>This page needs JavaScript. Turn it on, and open the link again.</noscript>\n\
         </main>\n",
        purpose.name()
    );
    let (style, script) = (include_str!("browser/links.css"), include_str!("browser/links.js"));
    Some(Page { title, style, body: &body, script: Some(script), ..Page::default() }.render())
}
