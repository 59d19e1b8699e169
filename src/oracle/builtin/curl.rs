//! libcurl's URL parser. It makes no connection.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};

// The crate links libcurl, but does not declare its URL functions.
use curl_sys as _;

use crate::oracle::{Oracle, OracleError, Verdict};

const CURLUPART_URL: c_int = 0;
const CURLUE_OK: c_int = 0;

unsafe extern "C" {
    fn curl_url() -> *mut c_void;
    fn curl_url_set(handle: *mut c_void, part: c_int, text: *const c_char, flags: c_uint) -> c_int;
    fn curl_url_cleanup(handle: *mut c_void);
}

pub(super) struct Url;

impl Oracle for Url {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let Ok(text) = CString::new(input) else { return Ok(Verdict::Reject) };
        // A handle that held a URL would take the next as relative to it, so each query has its own.
        // SAFETY: the handle is freed once and not shared, `text` outlives the call, and both functions allow null.
        let status = unsafe {
            let handle = curl_url();
            let status = curl_url_set(handle, CURLUPART_URL, text.as_ptr(), 0);
            curl_url_cleanup(handle);
            status
        };
        Ok((status == CURLUE_OK).into())
    }
}
