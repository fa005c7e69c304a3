"""What the experiments that can take a visitor's file have in common."""

# The name stands in links and scenario files, where it should speak for itself.
UPLOAD = "upload-not-included"
FILE_NOT_HERE = (
    "These settings are for an uploaded file, and the file is not in a link or a scenario, nor "
    "still kept by this tab. Upload it again, or choose the synthetic example under Data."
)
