from typing import Any

from doors.uploads import Importer, UploadEndpoint
from participants.operations.uploads import Groups


class GroupUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Groups()
