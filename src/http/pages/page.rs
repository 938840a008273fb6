//! What all pages share: the frame, the escaping and the headers.

use aws_lc_rs::digest::{SHA384, digest};
use axum::{
    body::Bytes,
    http::{HeaderName, header},
    response::Html,
};
use base64::{Engine, engine::general_purpose::STANDARD};

const COMMON_STYLE: &str = include_str!("browser/common.css");

/// Its own style and script are inline and allowed by hash, so injected ones would not run.
#[derive(Default)]
pub struct Page<'a> {
    pub title: &'a str,
    pub style: &'a str,
    /// Markup. Text in it must have gone through [`escape`].
    pub body: &'a str,
    /// A page with a script may call the API.
    pub script: Option<&'a str>,
    /// Where else styles may come from, in the form of a content security policy.
    pub style_sources: &'a str,
    /// The same for scripts.
    pub script_sources: &'a str,
}

pub type Rendered = ([(HeaderName, String); 5], Html<Bytes>);

impl Page<'_> {
    pub fn render(&self) -> Rendered {
        // Browsers hash inline text after this same change, and a checkout can have CRLF.
        let inline = |text: &str| text.replace("\r\n", "\n");
        let allow = |kind: &str, text: &str, others: &str| {
            format!("{kind}-src '{}' {others}", integrity(text.as_bytes())).trim_end().to_owned()
        };
        let style = inline(&[COMMON_STYLE, self.style].concat());
        let mut policy = format!(
            "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
             img-src data:; font-src data:; {}",
            allow("style", &style, self.style_sources),
        );
        let script = self.script.map(inline).map_or_else(String::new, |script| {
            policy +=
                &format!("; connect-src 'self'; {}", allow("script", &script, self.script_sources));
            format!("<script type=\"module\">{script}</script>\n")
        });
        let html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta name=\"robots\" content=\"noindex\">\n<link rel=\"icon\" href=\"data:,\">\n\
             <title>{}</title>\n<style>{style}</style>\n</head>\n<body>\n{}{script}</body>\n</html>\n",
            escape(self.title),
            self.body,
        );
        let headers = [
            (header::CONTENT_SECURITY_POLICY, policy),
            // A link from a mail has a secret in its address, and the demo has tokens in its body.
            (header::CACHE_CONTROL, "no-store".to_owned()),
            (header::REFERRER_POLICY, "no-referrer".to_owned()),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
            (HeaderName::from_static("cross-origin-resource-policy"), "same-origin".to_owned()),
        ];
        (headers, Html(html.into()))
    }
}

/// The bar above the playground and the matrix. Its links are relative, for a proxy's path prefix.
pub fn masthead(current: &str, extra: &str) -> String {
    let links = [("./", "Playground"), ("policy", "Access matrix")].map(|(target, name)| {
        let mark = if name == current { " aria-current=\"page\"" } else { "" };
        format!("<a href=\"{target}\"{mark}>{name}</a>")
    });
    format!(
        "<header class=\"masthead\"><strong>clubgate</strong><nav>{}</nav>{extra}</header>\n",
        links.concat()
    )
}

/// Makes text safe between tags, and in an attribute with double quotes.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The hash as `integrity` attributes and content security policies spell it.
pub fn integrity(content: &[u8]) -> String {
    format!("sha384-{}", STANDARD.encode(digest(&SHA384, content)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_cannot_open_a_tag_or_close_an_attribute() {
        assert_eq!(super::escape(r#"<b a="&lt;">"#), "&lt;b a=&quot;&amp;lt;&quot;&gt;");
    }
}
